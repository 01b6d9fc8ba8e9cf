export type { ProposalOptions } from "./adaptive-filter.js";
export * from "./learn-proposal.js";
export { withLearnedProposal } from "./learned-proposal.js";
export * from "./variational-learner.js";
