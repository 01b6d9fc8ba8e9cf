// Read by both the AssemblyScript kernels and their twin, so this file is valid in both languages.

/** Without noise, a variance this small beside the terms that it was made from is zero. */
export const CANCELLED = 1e-12;
/** With less of a residual's variance than this due to noise, P - K Mᵀ loses digits and is refined. */
export const SHARP = 1e-4;
/** 2^-51: what the rounding of one row does to a covariance, beside the product of the two deviations. */
export const ROUNDING = 4.440892098500626e-16;
