import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { served } from "../../../test/support/served.js";

test("a request that arrives slowly is cut after 30 seconds", async () => {
  const { url, base } = await served();
  const trickle = (start) => {
    const socket = connect(new URL(url).port, "127.0.0.1").on("error", () => undefined);
    const timer = setInterval(() => socket.write("x"), 7000);
    onTestFinished(() => (clearInterval(timer), socket.destroy()));
    socket.write(start);
    return once(socket, "data").then(([answer]) => String(answer).split(" ")[1]);
  };
  const post = `POST ${new URL(base).pathname}/rounds/1/queries HTTP/1.1\r\nHost: x\r\nContent-Type: application/octet-stream`;
  const cut = Promise.all([
    trickle("GET /v1/health HTTP/1.1\r\nX-Slow: "),
    trickle(`${post}\r\nContent-Length: 500\r\n\r\n`),
  ]);
  // The server's timers are this process's too, so they keep their order however busy the machine is.
  const limit = new Promise((resolve) => setTimeout(resolve, 35_000, "too late").unref());
  expect(await Promise.race([cut, limit])).toEqual(["408", "408"]);
});
