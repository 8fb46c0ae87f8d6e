import { createProgram } from "../../packages/cli/dist/program/program.js";

function detailsOf({ mandatory, argChoices, defaultValue }) {
  return [
    mandatory && "required",
    argChoices?.join("|"),
    defaultValue !== undefined && `default ${JSON.stringify(defaultValue)}`,
  ].filter(Boolean);
}

function* linesOf(command, parents) {
  const path = [...parents, command.name()];
  const operands = command.registeredArguments.map((operand) => {
    const name = operand.name() + (operand.variadic ? "..." : "");
    return operand.required ? `<${name}>` : `[${name}]`;
  });
  yield [...path, ...operands].join(" ");
  yield* command.options.map((option) => `  ${[option.flags, ...detailsOf(option)].join("; ")}`).sort();
  for (const child of command.commands) yield* linesOf(child, path);
}

/** Every command with its operands and flags, as the command line declares them. */
export function commands() {
  return [
    ...linesOf(
      createProgram(() => {}),
      [],
    ),
  ];
}
