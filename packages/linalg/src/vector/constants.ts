// Read by both the AssemblyScript kernels and their scalar twin, so this file is valid in both languages.

/** ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
export const LN2_HIGH = 0.6931471803691238;
export const LN2_LOW = 1.9082149292705877e-10;
export const LOG2_E = 1.4426950408889634;

/** 1.5 × 2^52. Adding it rounds to a whole number, and leaves that number in the low bits. */
export const ROUNDER = 6755399441055744.0;

/** Past these, exp is 0 or Infinity. */
export const EXP_LOWEST = -746.0;
export const EXP_HIGHEST = 710.0;

/** The Chebyshev interpolant, in z = s², of (2 atanh(s) / s - 2) / z on |s| ≤ 3 - 2√2. */
export const LOG_0 = 0.666666666666667;
export const LOG_1 = 0.39999999999899444;
export const LOG_2 = 0.2857142862600327;
export const LOG_3 = 0.22222211130259878;
export const LOG_4 = 0.18182889455674947;
export const LOG_5 = 0.15331710618210773;
export const LOG_6 = 0.14616585424888623;

export const SMALLEST_NORMAL = 2.2250738585072014e-308;
export const TWO_TO_54 = 18014398509481984.0;

/** The high word of a number just under √2 / 2, where log splits its mantissa. */
export const SPLIT_WORD = 0x3fe6a09e;

/** π / 2 in three parts. The first two have 33 bits, so their products with a count below 2^20 are exact. */
export const HALF_PI_HIGH = 1.5707963267341256;
export const HALF_PI_MIDDLE = 6.077100506303966e-11;
export const HALF_PI_LOW = 2.0222662487959506e-21;
export const TWO_OVER_PI = 0.6366197723675814;
/** From here on, an angle goes to `Math.sin` or `Math.cos`. */
export const LARGE_ANGLE = 1e6;

/** From here on, Stirling's series gives log Γ to rounding. */
export const STIRLING_LEAST = 10.0;
/** log(2π) / 2 - 1 / 2. */
export const STIRLING_OFFSET = 0.4189385332046728;

// The heap starts with the edges of the ziggurat's layers, the SIMD module's constants, and a table for exp.
export const LAYERS = 1024;
/** Where 2^(j / 256) is kept for each j below 256. */
export const POWERS_AT = 1280;
export const POWERS = 256;
