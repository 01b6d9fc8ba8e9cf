export * from "./learn-topics.js";
export type { TopicMethod, TopicOptions } from "./settings.js";
export * from "./topic-learner.js";
export { buildVocabulary, type TopicDocument, type VocabularyOptions } from "./vocabulary.js";
