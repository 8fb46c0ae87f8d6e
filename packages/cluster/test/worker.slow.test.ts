import { expect } from "vitest";
import { sandbox } from "../../../test/support/folders.js";
import { redisTest } from "../../../test/support/needs.js";
import { start } from "../../../test/support/processes.js";
import { startRedis } from "../../../test/support/redis.js";

for (const denied of ["-@scripting", "-bzpopmin"]) {
  redisTest(`a worker whose Redis user has ${denied} exits with Redis's answer`, async () => {
    const { url, client } = await startRedis();
    await client.acl("SETUSER", "limited", "on", ">hunter2", "~*", "&*", "+@all", denied);
    const worker = start(sandbox()(), `worker --redis ${url.replace("//", "//limited:hunter2@")}`);
    expect([await worker.exit, worker.stderr]).toEqual([
      5,
      expect.stringMatching(/refused a command \(NOPERM/),
    ]);
    expect(worker.stderr).not.toContain("hunter2");
  });
}
