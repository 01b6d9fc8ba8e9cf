/**
 * How to write a model. Only the types below are public; models import the other files directly.
 *
 * 1. Describe the network with layers (layers.ts, recurrent.ts). A layer holds no numbers:
 *    `initial(random)` makes its named, flat `Float32Array`s and `apply(weights, x)` uses them.
 * 2. Write the loss on `Tensor`s (tensor.ts). They exist only while a function is traced, and may be used any
 *    number of times or not at all. Data and noise are made outside and come in as `Block`s (block.ts).
 * 3. Compile inside `withCompiler`, which frees everything on leaving, and hand the result to `train`.
 *
 * ```ts
 * const settings = readTrainingOptions(options, { iterations: 500, learningRate: 0.01 });
 * const net = mlp("net", [2, 32, 1]);
 * const loss: Loss = (weights, { x, y }) => net.apply(weights, x).sub(y).square().mean();
 * const nextRows = minibatches(x.shape[0], 64, settings.random);
 * const batch = (rows = nextRows()): Blocks => ({ x: takeRows(x, rows), y: takeRows(y, rows) });
 * const { weights, report } = withCompiler((compiler) =>
 *   train("fitNet", net.initial(settings.random), [{ objective: compiler.gradient(loss), batch }], settings),
 * );
 * evaluate((w, { x }) => ({ y: net.apply(w, x) }), weights, { x }).y.data;
 * ```
 *
 * - Each new set of input shapes is traced again, and a call costs about a millisecond: keep shapes fixed and
 *   batches large.
 * - `throughOutside` takes the gradient from a recursion run on plain arrays, such as forward-backward, and
 *   `throughTime` steps along a long sequence (objectives.ts).
 * - To optimise an input, make it a weight and freeze the others with `trains`. For adversaries, give `train`
 *   one phase each.
 * - `readRows` and `readSequences` check a user's data (read-data.ts), and `scalingOf` takes out its units.
 * - `saveWeights` and `openWeights` store a model (storage.ts).
 */
export type { Rows, SequenceData, Trained, TrainingOptions, TrainingReport } from "./api.js";
