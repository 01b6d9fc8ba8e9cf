/** The largest models that compile. README.md lists these figures. */
export const LIMITS = {
  characters: 1_000_000,
  /** Brackets and operators within one another, and definitions that wait on later ones. */
  nesting: 100,
  /** Operations one upon another in a line, through all its shorthands. */
  chain: 400,
  /** The same in a program, with its derivatives and its reads of earlier lines, which the call stack must hold. */
  programChain: 1500,
  /** Scalar operations, once vectors and matrices are written out. */
  operations: 1_000_000,
  /** Scalar components of the state, and likewise of the observation. */
  components: 500,
  /** The length of one `mvnormal`, whose Cholesky factor is written out term by term. */
  mvnormal: 64,
  /** Joint values of the discrete states in an exact method, which stores the square of this number. */
  jointStates: 4096,
} as const;
