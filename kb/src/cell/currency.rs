//! The signs and codes of currencies, before or after an amount.

/// One spelling for all those of a currency, so that `€` and `EUR` can share a column.
pub type Currency = &'static str;

/// Codes that are everyday words or names too, such as `ALL`, `CUP` and `PHP`, are left out.
const CODES: [&str; 37] = [
    "AED", "ARS", "BDT", "BGN", "CHF", "CLP", "CNY", "DKK", "EGP", "GHS", "HKD", "HUF", "IDR", "ILS", "ISK", "KES",
    "KRW", "KWD", "LKR", "MXN", "MYR", "NGN", "NOK", "NZD", "PKR", "QAR", "RON", "RSD", "RUB", "SAR", "SEK", "SGD",
    "THB", "TWD", "UAH", "VND", "ZAR",
];
const SIGNS: [&str; 29] = [
    "$", "€", "£", "¥", "₹", "₽", "₩", "₺", "₪", "₫", "₱", "₦", "₴", "฿", "円", "元", "R$", "A$", "C$", "S$", "HK$",
    "NZ$", "MX$", "NT$", "kr", "zł", "Kč", "lei", "Rp",
];
const MOST_BYTES: usize = 4;

fn named(name: &str) -> Option<Currency> {
    Some(match name {
        "USD" | "US$" => "$",
        "EUR" => "€",
        "GBP" => "£",
        "JPY" | "￥" => "¥",
        "INR" => "₹",
        "BRL" => "R$",
        "AUD" | "AU$" => "A$",
        "CAD" | "CA$" => "C$",
        "PLN" => "zł",
        "CZK" => "Kč",
        "TRY" | "TL" => "₺",
        "Rs" | "Rs." => "Rs",
        "Fr." | "SFr." => "CHF",
        "kr." | "Kr" | "Kr." => "kr",
        _ if name.len() == 1 => return (name == "$").then_some("$"),
        _ => return SIGNS.into_iter().chain(CODES).find(|known| *known == name),
    })
}

fn is_part_of_amount(c: char) -> bool {
    c.is_numeric() || matches!(c, ' ' | '-' | '+' | '(' | ')' | '−' | '–' | '‑')
}

/// The currency that a cell starts with, and the rest.
#[inline]
pub fn prefix(cell: &str) -> Option<(Currency, &str)> {
    let mut chars = cell.char_indices().take(MOST_BYTES + 1);
    let (name, rest) = cell.split_at(chars.find(|&(_, c)| is_part_of_amount(c)).map_or(cell.len(), |(at, _)| at));
    if let Some(sign) = name.strip_suffix(['.', ',']).filter(|sign| !sign.ends_with(char::is_alphabetic)) {
        return Some((named(sign)?, &cell[sign.len()..]));
    }
    // `USD100` and `EUR-5` are as likely ids.
    let is_apart =
        !name.ends_with(|c: char| c.is_ascii_alphabetic()) || rest.starts_with(' ') || rest.contains(['.', ',']);
    let may_be_amount = is_apart && name.len() <= MOST_BYTES && !rest.trim_start().starts_with(char::is_alphabetic);
    Some((may_be_amount.then(|| named(name))??, rest))
}

/// The currency that a cell ends with, and the rest.
pub fn suffix(cell: &str) -> Option<(Currency, &str)> {
    let rest = cell.trim_end_matches(|c| !is_part_of_amount(c));
    Some((named(&cell[rest.len()..])?, rest))
}
