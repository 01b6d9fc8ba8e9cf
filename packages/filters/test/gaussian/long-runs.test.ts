import { feedFilter, KalmanFilter, likelihood } from "@seqbayes/filters";
import { linearGaussian, localLevel } from "@seqbayes/models";
import { expect, test } from "vitest";

test("a whole series with gaps leaves the filter, bit for bit, where single rows do", () => {
  const data = Array.from({ length: 9000 }, (_, t) => (t === 1 || t % 4500 === 30 ? NaN : Math.sin(t)));
  const [batch, stream] = [new KalmanFilter(localLevel()), new KalmanFilter(localLevel())];
  feedFilter(batch, data);
  for (const value of data) stream.update(value);
  expect(batch.snapshot()).toEqual(stream.snapshot());
});

test("an overflow in the middle of a series is reported at its row", () => {
  const model = linearGaussian({ transition: [[1e100]], observation: [[1]], initialCovariance: 1 });
  expect(() => likelihood(model, [0, 0, 0, 0, NaN, NaN, 0, 0])).toThrow("overflows at row 5");
});
