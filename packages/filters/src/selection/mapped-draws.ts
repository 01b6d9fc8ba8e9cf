import type { Random } from "@seqbayes/distributions";
import { normalizeWeights, readParticle, weightedMoments, writeParticle } from "@seqbayes/linalg";
import type { TargetPoint, TargetReader } from "./static-target.js";

/** The map that takes component k of a draw u to `scale[k] * u[k] + shift[k]`. */
export interface ProposalMap {
  readonly scale: readonly number[];
  readonly shift: readonly number[];
}

/** A ratio of two importance sampling sums. */
export interface Ratio {
  readonly estimate: number;
  /** Asymptotic: that of the estimate, times the number of draws. */
  readonly variance: number;
  /** The log of the sum of the denominator's weights. */
  readonly logSum: number;
  /** Of the denominator's weights. */
  readonly effectiveSize: number;
}

/** Fixed draws from a proposal, which estimate an expectation under any pair of maps. */
export class MappedDraws<Point extends TargetPoint> {
  readonly #cloud: Float64Array;
  readonly #logProposal: Float64Array;
  readonly #terms: Float64Array;
  readonly #weights: Float64Array;
  readonly #vector: Float64Array;

  constructor(
    private readonly reader: TargetReader<Point>,
    private readonly integrand: (point: Point) => number,
    count: number,
    random: Random,
  ) {
    this.#cloud = new Float64Array(count * reader.size);
    this.#terms = new Float64Array(count);
    this.#weights = new Float64Array(count);
    this.#vector = new Float64Array(reader.size);
    this.#logProposal = this.#terms.map((_, i) => {
      reader.draw(this.#vector, random);
      writeParticle(this.#cloud, i, this.#vector);
      return reader.logProposal(this.#vector);
    });
  }

  /** The mean and standard deviation of the draws, by component. */
  moments(): { mean: Float64Array; sd: Float64Array } {
    const [mean, variance] = [this.#vector.slice(), this.#vector.slice()];
    weightedMoments(mean, variance, this.#cloud, this.#weights.fill(1 / this.#weights.length));
    return { mean, sd: variance.map(Math.sqrt) };
  }

  /** The estimate, with its variance about `centre`, which defaults to the estimate itself. */
  ratio(numerator: ProposalMap, denominator: ProposalMap, centre?: number): Ratio {
    const [terms, weights, vector, { reader }] = [this.#terms, this.#weights, this.#vector, this];
    const count = terms.length;
    const [above, below] = [logDeterminant(numerator), logDeterminant(denominator)];
    for (let i = 0; i < count; i++) weights[i] = below + this.#logWeight(i, denominator);
    const { logSum, effectiveSize } = normalizeWeights(weights, weights);
    let [estimate, squares] = [0, 0];
    for (let i = 0; i < count; i++) {
      const weight = Math.exp(above + this.#logWeight(i, numerator) - logSum);
      terms[i] =
        weight > 0
          ? weight * reader.finite("the integrand", this.integrand(reader.point(vector)), vector)
          : 0;
      estimate += terms[i];
    }
    for (let i = 0; i < count; i++) squares += (terms[i] - (centre ?? estimate) * weights[i]) ** 2;
    return { estimate, variance: count * squares, logSum, effectiveSize };
  }

  /** Leaves the image of draw i in `#vector`, and gives its log weight without the map's determinant. */
  #logWeight(i: number, { scale, shift }: ProposalMap): number {
    const vector = this.#vector;
    readParticle(vector, this.#cloud, i);
    for (let k = 0; k < vector.length; k++) vector[k] = scale[k] * vector[k] + shift[k];
    return this.reader.logTarget(vector) - this.#logProposal[i];
  }
}

function logDeterminant({ scale }: ProposalMap): number {
  return scale.reduce((sum, factor) => sum + Math.log(factor), 0);
}
