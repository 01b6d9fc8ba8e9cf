/** The largest models that compile. README.md lists these figures. */
export const LIMITS = {
  characters: 1_000_000,
  /** Brackets and operators within one another, and definitions that wait on later ones. */
  nesting: 100,
  /** The longest chain of operations in a compiled program, which the call stack must hold. */
  chain: 1500,
  /** Scalar operations, once vectors and matrices are written out. */
  operations: 1_000_000,
  /** Scalar components of the state, and likewise of the observation. */
  components: 500,
  /** The length of one `mvnormal`, whose Cholesky factor is written out term by term. */
  mvnormal: 64,
  /** Joint values of the discrete states in an exact method, which stores the square of this number. */
  jointStates: 4096,
} as const;
