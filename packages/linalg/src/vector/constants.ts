// Read by both the AssemblyScript kernels and their scalar twin, so this file is valid in both languages.

/** ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
export const LN2_HIGH = 0.6931471803691238;
export const LN2_LOW = 1.9082149292705877e-10;
export const LOG2_E = 1.4426950408889634;

/** 1.5 × 2^52 + 1023. Adding it rounds to a whole number, and leaves the biased exponent in the low bits. */
export const ROUNDER = 6755399441056767.0;

/** Past these, exp is 0 or Infinity. */
export const EXP_LOWEST = -746.0;
export const EXP_HIGHEST = 710.0;

/** The Chebyshev interpolant of (exp(r) - 1 - r) / r² on |r| ≤ ln(2) / 2, from the constant term up. */
export const EXP_0 = 0.5000000000000001;
export const EXP_1 = 0.16666666666666669;
export const EXP_2 = 0.04166666666662413;
export const EXP_3 = 0.008333333333330062;
export const EXP_4 = 0.0013888888917213717;
export const EXP_5 = 0.00019841269863053618;
export const EXP_6 = 2.4801521295954376e-5;
export const EXP_7 = 2.7557268459997064e-6;
export const EXP_8 = 2.7620088445409746e-7;
export const EXP_9 = 2.510038549551032e-8;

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

/** The layers of the ziggurat. Their edges fill the start of the heap. */
export const LAYERS = 1024;
