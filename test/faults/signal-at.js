// Loaded into a real process: FAULT="SIGKILL 17" sends it that signal at its 17th change to the disk.
import { intercept, isChange } from "../support/seam.js";

const [signal, moment] = process.env.FAULT.split(" ");
let operations = 0;
intercept((name) => isChange(name) && operations++ === Number(moment) && process.kill(process.pid, signal));
