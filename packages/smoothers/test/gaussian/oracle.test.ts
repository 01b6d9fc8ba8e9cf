import { kalmanFilter } from "@seqbayes/filters";
import { kalmanSmoother } from "@seqbayes/smoothers";
import { expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { randomCase } from "./random-models.js";

test.each(repeat(60, (seed) => seed))(
  "filter and smoother equal dense conditioning on random model %i",
  (seed) => {
    const { model, data, size } = randomCase(seed);
    const exact = gaussianOracle(model, data);
    const filtered = kalmanFilter(model, data, { covariances: true });
    const smoothed = kalmanSmoother(model, data);
    const full = kalmanSmoother(model, data, { covariances: true, lagOneCovariances: true });
    const block = (newer, older) =>
      exact.covariance
        .slice(newer * size, (newer + 1) * size)
        .flatMap((row) => row.slice(older * size, (older + 1) * size));
    const squares = (sd) => Array.from(sd, (value) => value ** 2);

    expect(smoothed.warnings).toEqual([]);
    expectClose(
      [filtered.logLikelihood, smoothed.logLikelihood],
      [exact.logLikelihood, exact.logLikelihood],
      1e-8,
    );
    const identified = filtered.covariances.findIndex((covariance) => covariance.every(Number.isFinite));
    for (const { name } of model.states) {
      const [ours, theirs] = [filtered.states[name], exact.filtered[name]];
      expectClose(ours.mean.slice(identified), theirs.mean.slice(identified), 1e-7);
      expectClose(squares(ours.sd.slice(identified)), theirs.variance.slice(identified), 1e-7);
      expectClose(smoothed.states[name].mean, exact.smoothed[name].mean, 1e-7);
      expectClose(squares(smoothed.states[name].sd), exact.smoothed[name].variance, 1e-7);
    }
    expectClose(filtered.covariances.at(-1), block(data.length - 1, data.length - 1), 1e-7);
    full.covariances.forEach((covariance, time) => expectClose(covariance, block(time, time), 1e-7));
    expect(full.lagOneCovariances).toHaveLength(data.length - 1);
    full.lagOneCovariances.forEach((covariance, time) =>
      expectClose(covariance, block(time + 1, time), 1e-7),
    );
  },
);
