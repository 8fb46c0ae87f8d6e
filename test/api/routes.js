import { addRoutes, createApp } from "../../packages/net/dist/server/app.js";

/** Every HTTP route with the keys of its query string and of its replies, as the server declares them. */
export async function routes() {
  const app = createApp({}, 1);
  const lines = [];
  app.addHook("onRoute", ({ method, url, schema: { querystring, response } = {} }) => {
    lines.push(`${method} ${url}`);
    for (const [part, schema] of Object.entries({ ...(querystring && { querystring }), ...response }))
      lines.push(`  ${part}: ${Object.keys(schema.properties).join(", ")}`);
  });
  // No request is made, so nothing needs a placement.
  await addRoutes(app, { queue: {}, capacity: {} }, {});
  await app.close();
  return lines;
}
