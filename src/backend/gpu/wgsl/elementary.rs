//! The WGSL of the elementary functions: `elementary.wgsl`, and the part of it that depends on the
//! number format.

use crate::grid::Storage;
use crate::kernel::{Binary, Instruction, Pass, Unary};

/// The number of bits in a digit of the long multiplication that reduces an angle.
const DIGIT_BITS: usize = 14;

/// The digits of 2/π after the point. They suffice for the largest f64.
const TWO_OVER_PI: [u16; 83] = [
    0x28BE, 0x1836, 0x3939, 0x0415, 0x0A7F, 0x0275, 0x1F47, 0x3534, 0x3770, 0x0DB6, 0x0A56, 0x193C,
    0x10E4, 0x041F, 0x3945, 0x23AB, 0x37AE, 0x3C56, 0x06DC, 0x246E, 0x0E90, 0x24DD, 0x0B80, 0x0649,
    0x0BBA, 0x209D, 0x0648, 0x1CFE, 0x077A, 0x31CB, 0x04A6, 0x273E, 0x3A20, 0x235F, 0x14BA, 0x3B44,
    0x213A, 0x19C7, 0x009A, 0x345F, 0x1F90, 0x1399, 0x0758, 0x3983, 0x14CE, 0x1F49, 0x3211, 0x1F8B,
    0x2F7E, 0x1283, 0x2C7F, 0x3897, 0x3FF7, 0x2059, 0x203F, 0x2F2F, 0x0462, 0x35A0, 0x29B4, 0x1F6D,
    0x0D9F, 0x2CF2, 0x1F2C, 0x09B7, 0x13D1, 0x23F6, 0x1A79, 0x1FEA, 0x0B5D, 0x127B, 0x2B1F, 0x2BE5,
    0x3C5E, 0x33D0, 0x1CE7, 0x378A, 0x14A4, 0x2EA6, 0x2FED, 0x1FB1, 0x07E3, 0x15D0, 0x2158,
];

/// The `ldexp` of HLSL goes through an approximate exponential, so f32 works on the bits.
const EXPONENTS_OF_F32: &str = "
fn exponent_of(magnitude: real) -> i32 {
    return i32(bitcast<u32>(magnitude) >> 23u) - 127;
}

fn power_of_two(exponent: i32) -> real {
    return bitcast<f32>(u32(exponent + 127) << 23u);
}
";

/// The bits of an f64 would need 64-bit integers, and so does naga's `frexp` of an f64. The exponent
/// is therefore found by bisection, and a power of two is an exact product of those of f32.
const EXPONENTS_OF_F64: &str = "
fn exponent_of(magnitude: real) -> i32 {
    var exponent = -1022;
    for (var stride = 1024; stride > 0; stride >>= 1u) {
        let higher = min(exponent + stride, 1023);
        exponent = select(exponent, higher, magnitude >= power_of_two(higher));
    }
    return exponent;
}

fn power_of_two(exponent: i32) -> real {
    let sixteenth = exponent / 16;
    var power = from_f32_bits(u32(sixteenth + 127) << 23u);
    power *= power;
    power *= power;
    power *= power;
    power *= power;
    return power * from_f32_bits(u32(exponent - 16 * sixteenth + 127) << 23u);
}
";

/// What the functions need to know about a number format. Each series has enough terms that the
/// first omitted term is below a tenth of a unit in the last place.
struct Format {
    precision: usize,
    smallest: f64,
    largest: f64,
    exponent_functions: &'static str,
    /// The digits after the point of an angle times 2/π. The angle that is closest to a multiple
    /// of π/2 loses 30 bits in f32, and 62 bits in f64.
    fraction_digits: usize,
    trigonometric_terms: usize,
    exponential_terms: usize,
    arctangent_terms: usize,
}

const F32: Format = Format {
    precision: f32::MANTISSA_DIGITS as usize,
    smallest: f32::MIN_POSITIVE as f64,
    largest: f32::MAX as f64,
    exponent_functions: EXPONENTS_OF_F32,
    fraction_digits: 6,
    trigonometric_terms: 5,
    exponential_terms: 7,
    arctangent_terms: 9,
};

const F64: Format = Format {
    precision: f64::MANTISSA_DIGITS as usize,
    smallest: f64::MIN_POSITIVE,
    largest: f64::MAX,
    exponent_functions: EXPONENTS_OF_F64,
    fraction_digits: 10,
    trigonometric_terms: 8,
    exponential_terms: 12,
    arctangent_terms: 20,
};

/// Whether `pass` calls a function of `elementary.wgsl`.
pub fn needs_elementary_functions(pass: &Pass) -> bool {
    pass.tape.iter().any(|instruction| match instruction {
        Instruction::Unary(op, _) => {
            !matches!(op, Unary::Neg | Unary::Abs | Unary::Sqrt | Unary::Floor)
        }
        Instruction::Binary(op, ..) => matches!(op, Binary::Pow | Binary::Atan2),
        _ => false,
    })
}

/// A function that evaluates a polynomial with `terms` coefficients by Horner's rule.
fn polynomial(name: &str, terms: usize, coefficient: impl Fn(usize) -> f64) -> String {
    let mut text = format!(
        "\nfn {name}(z: real) -> real {{\n    var sum = real({:?});\n",
        coefficient(terms - 1)
    );
    for power in (0..terms - 1).rev() {
        text += &format!("    sum = {:?} + z * sum;\n", coefficient(power));
    }
    text + "    return sum;\n}\n"
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|factor| factor as f64).product()
}

/// The Taylor series without their leading terms, which the callers add last:
///
/// - sin r = r + r³ `sine_series`(r²), and cos r = 1 + r² `cosine_series`(r²)
/// - exp r = 1 + r + r² `exponential_series`(r)
/// - atanh r = r + r³ `arctangent_series`(r²), and atan r = r - r³ `arctangent_series`(-r²)
fn series(format: &Format) -> String {
    let sign = |power: usize| if power.is_multiple_of(2) { -1.0 } else { 1.0 };
    [
        polynomial("sine_series", format.trigonometric_terms, |power| {
            sign(power) / factorial(2 * power + 3)
        }),
        polynomial("cosine_series", format.trigonometric_terms, |power| {
            sign(power) / factorial(2 * power + 2)
        }),
        polynomial("exponential_series", format.exponential_terms, |power| {
            1.0 / factorial(power + 2)
        }),
        polynomial("arctangent_series", format.arctangent_terms, |power| {
            1.0 / (2 * power + 3) as f64
        }),
    ]
    .concat()
}

/// The WGSL of `real_sin`, `real_exp` and the other elementary functions, in the format `real`.
pub(super) fn library(real: Storage) -> String {
    let format = if real == Storage::F64 { F64 } else { F32 };
    let Format {
        smallest,
        largest,
        fraction_digits,
        ..
    } = format;
    // The first digit of an angle may hold a single bit.
    let angle_digits = 1 + (format.precision - 1).div_ceil(DIGIT_BITS);
    let highest_place = (largest.log2().round() as usize - 1) / DIGIT_BITS;
    // The zeros are the digits of 2/π before the point, which a small angle reaches.
    let digits: Vec<String> = std::iter::repeat_n(&0, angle_digits + 1)
        .chain(&TWO_OVER_PI[..highest_place + fraction_digits])
        .map(|digit| format!("{digit}u"))
        .collect();
    format!(
        "
const SMALLEST = {smallest:?};
const LARGEST = {largest:?};
const LOG_OF_LARGEST = {:?};
const HALF_PRECISION = {};
const ANGLE_DIGITS = {angle_digits};
const FRACTION_DIGITS = {fraction_digits};
const TWO_OVER_PI = array({});
{}{}
{}",
        largest.ln(),
        format.precision / 2,
        digits.join(", "),
        format.exponent_functions,
        series(&format),
        include_str!("../../../../shaders/elementary.wgsl"),
    )
}
