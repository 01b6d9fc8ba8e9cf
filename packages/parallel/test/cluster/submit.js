// A submitting process: submit.js URL EQUATIONS DATA OPTIONS. It prints the result as JSON.
import { compile } from "@seqbayes/formula";
import { parallelSmooth } from "@seqbayes/parallel";
import { clusterExecutor } from "@seqbayes/parallel/cluster";

const [redis, equations, data, options] = process.argv.slice(2);
const executor = await clusterExecutor({ redis, modules: { lab: new URL("../lab.js", import.meta.url) } });
const result = await parallelSmooth(compile(equations), JSON.parse(data), {
  ...JSON.parse(options),
  executor,
});
await executor.close();
console.log(JSON.stringify(result));
