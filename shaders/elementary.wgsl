// The elementary functions of a formula, to a few units in the last place of `real`.
//
// WGSL allows its own sin and cos an error of 2^-11, promises nothing for them outside ±π, and has
// none of these functions in f64. The code below needs only arithmetic. Subnormal numbers count as
// zero, because a device may flush them.
//
// The host prepends `real`, and what differs between f32 and f64: the constants, the series,
// `exponent_of` and `power_of_two`.

const HALF_PI = 1.5707963267948966;
const QUARTER_PI = 0.7853981633974483;
// ln 2 in two parts. The first has 13 bits, so its product with any exponent is exact.
const LN_2_HIGH = 0.693115234375;
const LN_2_LOW = 3.194618494530942e-5;

// A shader compiler may reorder sums, which would undo a cancellation that is meant to be exact.
// No compiler reorders across a minimum. Every value that passes here is far below the bound.
fn unreordered(value: real) -> real {
    return min(value, 1e30);
}

// WGSL has no constant for infinity or NaN, so their bits must arrive as an argument.
fn from_f32_bits(bits: u32) -> real {
    return real(bitcast<f32>(bits));
}

fn infinity() -> real {
    return from_f32_bits(0x7F800000u);
}

fn not_a_number() -> real {
    return from_f32_bits(0x7FC00000u);
}

// This tests bits, because a compiler may assume that `x != x` is false.
fn is_nan(x: real) -> bool {
    return (bitcast<u32>(f32(x)) & 0x7FFFFFFFu) > 0x7F800000u;
}

fn has_sign_bit(x: real) -> bool {
    return (bitcast<u32>(f32(x)) >> 31u) == 1u;
}

// x 2^n, for an n of up to twice the range of the exponent.
fn times_power_of_two(x: real, n: i32) -> real {
    let first = n >> 1u;
    return x * power_of_two(first) * power_of_two(n - first);
}

// Rounds a number below 2^30 in magnitude to a neighbouring integer, and downwards if it is
// positive. Mesa's software adapter does not truncate an f64 above 2^24, and it would turn a plain
// conversion to an integer and back into a truncation.
fn whole_part(x: real) -> real {
    return real(i32(2.0 * x) >> 1u);
}

// The first half of the bits of x. The product of two such numbers is exact.
fn leading_bits(x: real) -> real {
    let shift = HALF_PRECISION - 1 - exponent_of(abs(x));
    return times_power_of_two(whole_part(times_power_of_two(x, shift)), -shift);
}

// An angle of `quadrant` π/2 + `remainder`, with a remainder of at most π/4 in magnitude.
struct ReducedAngle {
    quadrant: u32,
    remainder: real,
}

// Reduces an angle that is not negative, by the method of Payne and Hanek: a long multiplication
// by 2/π that leaves out the digits of whole turns. The digits have 14 bits, so that the sum of a
// column fits into a u32.
fn reduce_angle(angle: real) -> ReducedAngle {
    if is_nan(angle) || angle > LARGEST {
        return ReducedAngle(0u, not_a_number());
    }
    if angle <= QUARTER_PI {
        return ReducedAngle(0u, angle);
    }
    let first_place = (exponent_of(angle) + 14) / 14 - 1;
    var rest = angle * power_of_two(-14 * first_place);
    var digits: array<u32, ANGLE_DIGITS>;
    for (var i = 0; i < ANGLE_DIGITS; i++) {
        digits[i] = u32(rest);
        rest = (rest - floor(rest)) * 16384.0;
    }

    var two_over_pi = TWO_OVER_PI;
    var sum = 0u;
    // The fraction of the product and 1 minus that fraction. Neither suffers any cancellation.
    var fraction = real(0);
    var complement = real(0);
    for (var column = FRACTION_DIGITS; column >= 0; column--) {
        for (var i = 0; i < ANGLE_DIGITS; i++) {
            sum += digits[i] * two_over_pi[ANGLE_DIGITS + first_place + column - i];
        }
        if column > 0 {
            fraction = (fraction + real(sum & 0x3FFFu)) * (1.0 / 16384.0);
            complement = (complement + real(~sum & 0x3FFFu)) * (1.0 / 16384.0);
            sum >>= 14u;
        }
    }
    if fraction > 0.5 {
        return ReducedAngle(sum + 1u, -complement * HALF_PI);
    }
    return ReducedAngle(sum, fraction * HALF_PI);
}

// The sine of an angle plus some `quarter_turns`.
fn turned_sine(angle: ReducedAngle, quarter_turns: u32) -> real {
    let quadrant = angle.quadrant + quarter_turns;
    let r = angle.remainder;
    let sine = r + r * (r * r) * sine_series(r * r);
    let cosine = 1.0 + (r * r) * cosine_series(r * r);
    let value = select(sine, cosine, (quadrant & 1u) != 0u);
    return select(value, -value, (quadrant & 2u) != 0u);
}

fn real_sin(x: real) -> real {
    return turned_sine(reduce_angle(abs(x)), select(0u, 2u, x < 0.0));
}

fn real_cos(x: real) -> real {
    return turned_sine(reduce_angle(abs(x)), 1u);
}

fn real_tan(x: real) -> real {
    let angle = reduce_angle(abs(x));
    return turned_sine(angle, select(0u, 2u, x < 0.0)) / turned_sine(angle, 1u);
}

// The number 2^`exponent` (1 + `excess`).
struct Exponential {
    exponent: i32,
    excess: real,
}

// The exponential of `high` + `low`, where `low` is small.
fn exponential(high: real, low: real) -> Exponential {
    let n = floor((high + low) * 1.4426950408889634 + 0.5);
    let r = unreordered(high - n * LN_2_HIGH) + unreordered(low - n * LN_2_LOW);
    return Exponential(i32(n), r + r * r * exponential_series(r));
}

fn exp_of_sum(high: real, low: real) -> real {
    if abs(high) > 2.0 * LOG_OF_LARGEST - 8.0 {
        return select(real(0), infinity(), high > 0.0);
    }
    let power = exponential(high, low);
    return times_power_of_two(1.0 + power.excess, power.exponent);
}

fn real_exp(x: real) -> real {
    if is_nan(x) {
        return x;
    }
    return exp_of_sum(x, real(0));
}

fn real_tanh(x: real) -> real {
    if is_nan(x) {
        return x;
    }
    // At 20, tanh has reached 1 in both formats.
    let power = exponential(2.0 * min(abs(x), 20.0), real(0));
    let scale = power_of_two(power.exponent);
    let exp_minus_1 = unreordered(scale - 1.0) + unreordered(scale * power.excess);
    return sign(x) * min(exp_minus_1 / (exp_minus_1 + 2.0), 1.0);
}

// A number with more bits than `real` has. `high` has only half the bits of a `real`.
struct Extended {
    high: real,
    low: real,
}

// The logarithm of a positive normal number x = 2^n (1 + f), with 1 + f between √½ and √2. It is
// n ln 2 + 2 atanh s, with s = f/(2 + f). A power needs the extra bits of the result.
fn logarithm(x: real) -> Extended {
    var n = exponent_of(x);
    n += i32(times_power_of_two(x, -n) > 1.4142135623730951);
    let f = unreordered(times_power_of_two(x, -n) - 1.0);
    let s = f / (2.0 + f);

    let s_high = leading_bits(s);
    let f_high = leading_bits(f);
    let residual = unreordered(unreordered(f - 2.0 * s_high) - s_high * f_high)
        - s_high * unreordered(f - f_high);
    let s_low = residual / (2.0 + f);
    // The higher terms of atanh are taken at s_high, which is exact. Its slope 1/(1 - s²) at the
    // middle of the interval then accounts for s_low.
    let square = s_high * s_high;
    let tail = s_high * square * arctangent_series(square) + s_low / (1.0 - s_high * s);
    let small = unreordered(2.0 * tail + real(n) * LN_2_LOW);

    let whole = real(n) * LN_2_HIGH;
    let high = leading_bits(whole + 2.0 * s_high + small);
    return Extended(high, unreordered(unreordered(unreordered(whole - high) + 2.0 * s_high) + small));
}

fn real_log(x: real) -> real {
    if is_nan(x) || x <= -SMALLEST {
        return not_a_number();
    }
    if x < SMALLEST {
        return -infinity();
    }
    if x > LARGEST {
        return x;
    }
    let parts = logarithm(x);
    return parts.high + parts.low;
}

// A power of a base that is not negative, and not 1.
fn power_of_magnitude(base: real, exponent: real) -> real {
    if base < SMALLEST || base > LARGEST || abs(exponent) > 1e25 {
        return select(real(0), infinity(), (base > 1.0) == (exponent > 0.0));
    }
    let parts = logarithm(base);
    let exponent_high = leading_bits(exponent);
    let low = unreordered(exponent - exponent_high) * parts.high + exponent * parts.low;
    return exp_of_sum(exponent_high * parts.high, low);
}

// The special cases are those of IEEE 754.
fn real_pow(base: real, exponent: real) -> real {
    if (!is_nan(exponent) && abs(exponent) < SMALLEST) || (!is_nan(base) && base == 1.0) {
        return real(1);
    }
    // The last 26 bits of the whole part, and the fraction. From 2^53 on, every number is even.
    let bounded = min(abs(exponent), 9007199254740992.0);
    let last_bits = bounded - whole_part(bounded * (1.0 / 67108864.0)) * 67108864.0;
    let is_whole = last_bits == whole_part(last_bits);
    if is_nan(base) || is_nan(exponent) || (base < 0.0 && base >= -LARGEST && !is_whole) {
        return not_a_number();
    }
    var magnitude = real(1);
    if base != -1.0 {
        magnitude = power_of_magnitude(abs(base), exponent);
    }
    let is_odd = is_whole && (i32(last_bits) & 1) == 1;
    return select(magnitude, -magnitude, is_odd && has_sign_bit(base));
}

fn real_atan2(y: real, x: real) -> real {
    if is_nan(x) || is_nan(y) {
        return not_a_number();
    }
    var shorter = min(abs(x), abs(y));
    var longer = max(abs(x), abs(y));
    // WGSL promises nothing for a division by a number near the largest.
    if longer > 1e30 {
        shorter *= 0.125;
        longer *= 0.125;
    }

    // The angle from the nearer axis is `offset` + atan t, with |t| at most tan(π/8).
    var offset = real(0);
    var t = real(0);
    if shorter > LARGEST {
        offset = QUARTER_PI;
    } else if shorter > 0.41421356237309503 * longer {
        offset = QUARTER_PI;
        t = (shorter - longer) / (shorter + longer);
    } else if longer >= SMALLEST && longer <= LARGEST {
        t = shorter / longer;
    }
    var angle = offset + (t - t * (t * t) * arctangent_series(-t * t));
    angle = select(angle, HALF_PI - angle, abs(y) > abs(x));
    angle = select(angle, 2.0 * HALF_PI - angle, has_sign_bit(x));
    return select(angle, -angle, has_sign_bit(y));
}
