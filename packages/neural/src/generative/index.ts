export type * from "./api.js";
export { loadGenerativeChain, trainGenerativeChain } from "./generative-chain.js";
export { loadRecurrentNetwork, trainRecurrentNetwork } from "./recurrent-network.js";
