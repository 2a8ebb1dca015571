//! The values of number, character and string tokens.

/// What a prefix makes of the elements of a character or string literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Narrow,
    Wide,
    Utf16,
    Utf32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer {
        value: u64,
        decimal: bool,
        unsigned: bool,
        longs: usize,
    },
    Float(f32),
    Double(f64),
    /// Of a type that is wider than `double`.
    LongDouble,
}

pub fn number(token: &str) -> Option<Number> {
    let text = token.to_ascii_lowercase();
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, &text[2..]),
        [b'0', b'b', ..] => (2, &text[2..]),
        [b'0', ..] => (8, &text[..]),
        _ => (10, &text[..]),
    };
    if text.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
        return float(&text, radix == 16);
    }
    let (digits, suffix) = digits.split_at(digits.find(['u', 'l']).unwrap_or(digits.len()));
    if !matches!(suffix, "" | "u" | "l" | "ul" | "lu" | "ll" | "ull" | "llu") {
        return None;
    }
    Some(Number::Integer {
        value: u64::from_str_radix(digits, radix).ok()?,
        decimal: radix == 10,
        unsigned: suffix.contains('u'),
        longs: suffix.matches('l').count(),
    })
}

fn float(text: &str, hexadecimal: bool) -> Option<Number> {
    if ["l", "q", "f128", "f64x"].iter().any(|suffix| text.ends_with(suffix)) {
        return Some(Number::LongDouble);
    }
    let single = text.strip_suffix('f').or(text.strip_suffix("f32"));
    let digits = single.or(text.strip_suffix("f64")).unwrap_or(text);
    Some(match (hexadecimal, single.is_some()) {
        (true, true) => Number::Float(hexadecimal_float(&digits[2..])? as f32),
        (true, false) => Number::Double(hexadecimal_float(&digits[2..])?),
        (false, true) => Number::Float(digits.parse().ok()?),
        (false, false) => Number::Double(digits.parse().ok()?),
    })
}

fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let mantissa = u128::from_str_radix(&format!("0{whole}{fraction}"), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i32;
    // Two steps, because the scale alone may be out of range when the result is not.
    Some(mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}

pub fn encoding(token: &str) -> Encoding {
    match token.as_bytes() {
        [b'L', ..] => Encoding::Wide,
        [b'u', b'8', ..] => Encoding::Narrow,
        [b'u', ..] => Encoding::Utf16,
        [b'U', ..] => Encoding::Utf32,
        _ => Encoding::Narrow,
    }
}

/// The bytes of adjacent narrow string tokens, without a terminator.
pub fn bytes<'a>(tokens: impl IntoIterator<Item = &'a str>) -> Vec<u8> {
    let units = tokens.into_iter().flat_map(|token| units(token, Encoding::Narrow));
    units.map(|unit| unit as u8).collect()
}

/// The elements of a character or string token, without a terminator.
pub fn units(token: &str, encoding: Encoding) -> Vec<u32> {
    let start = token.find(['"', '\'']).map_or(0, |quote| quote + 1);
    let mut characters = token[start..token.len() - 1].chars().peekable();
    let mut units = Vec::new();
    while let Some(mut character) = characters.next() {
        if character == '\\' {
            let escape = characters.next().unwrap_or('\\');
            let mut digits = |radix: u32, most: usize, mut value: u32| {
                for _ in 0..most {
                    let Some(digit) = characters.peek().and_then(|c| c.to_digit(radix)) else {
                        break;
                    };
                    value = value.wrapping_mul(radix).wrapping_add(digit);
                    characters.next();
                }
                value
            };
            character = match escape {
                'x' => {
                    units.push(digits(16, usize::MAX, 0));
                    continue;
                }
                '0'..='7' => {
                    units.push(digits(8, 2, escape as u32 - '0' as u32));
                    continue;
                }
                'u' | 'U' => char::from_u32(digits(16, if escape == 'u' { 4 } else { 8 }, 0))
                    .unwrap_or(char::REPLACEMENT_CHARACTER),
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1b',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                other => other,
            };
        }
        match encoding {
            Encoding::Narrow => {
                units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from));
            }
            Encoding::Utf16 => {
                units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&u| u32::from(u)));
            }
            Encoding::Wide | Encoding::Utf32 => units.push(character.into()),
        }
    }
    units
}
