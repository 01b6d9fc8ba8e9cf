export { bridgeEm, type BridgeEmOptions } from "./bridge-em.js";
