import { splfr } from "./support.js";

export default () => {
  const { seconds, peakMiB } = splfr(".", "audit --pda man:users=8,t=2 --files 8 --field 256");
  return { seconds, peakMiB, targetSeconds: 30 };
};
