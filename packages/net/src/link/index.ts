export { formatLink, interfaceFor, parseLink, whySilent } from "./address.js";
export { Assembly } from "./assembly.js";
export { type CodedDatagram, type Datagram, isSentOneWay, labelOf, type Subject } from "./datagram.js";
export type { Range } from "./gaps.js";
export { type Cut, GROUP_PIECES, Groups, MOST_IN_GROUP } from "./groups.js";
export { datagramsOf, Reception, TICK_MS } from "./listen.js";
export { checkParity, Outgoing } from "./outgoing.js";
export { encodeReport, readReport, type Report, reportBytes } from "./report.js";
export { checkSending, Sender, type SendingOptions } from "./sender.js";
