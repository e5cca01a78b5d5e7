//! Any text, in the characters that a control takes in a comment.

/// The nearest letter to each character from U+00C0 to U+017F.
const UNACCENTED: &[u8; 192] = b"AAAAAAACEEEEIIIIDNOOOOOXOUUUUYTsaaaaaaaceeeeiiiidnooooo/ouuuuyty\
    AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL\
    lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";

/// Printable ASCII with no `%` or `;`, either of which can end a transfer or a block. Parentheses are left alone.
pub fn nearest(original: &str) -> String {
    let mut text = String::with_capacity(original.len());
    for character in original.chars() {
        let spelled = match character {
            '%' => "PCT",
            ';' => ",",
            '°' => "DEG",
            '±' => "+/-",
            'Ø' | 'ø' | '⌀' if !text.ends_with(char::is_alphabetic) => "DIA",
            'ß' => "ss",
            'Æ' => "AE",
            'æ' => "ae",
            'Œ' => "OE",
            'œ' => "oe",
            'Ș' => "S",
            'ș' => "s",
            'Ț' => "T",
            'ț' => "t",
            'µ' | 'μ' => "u",
            '²' => "2",
            '³' => "3",
            '¼' => " 1/4",
            '½' => " 1/2",
            '¾' => " 3/4",
            '\u{2010}'..='\u{2015}' | '\u{2212}' => "-",
            '‘' | '’' | '′' => "'",
            '“' | '”' | '″' => "\"",
            // Some systems store an accent apart from its letter.
            '\u{300}'..='\u{36F}' => "",
            _ => {
                text.push(match character {
                    ' '..='~' => character,
                    '\u{C0}'..='\u{17F}' => char::from(UNACCENTED[character as usize - 0xC0]),
                    _ if character.is_control() || character.is_whitespace() => ' ',
                    _ => '?',
                });
                continue;
            }
        };
        text.push_str(spelled);
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn accents_are_dropped_and_symbols_spelled() {
        let nearest = super::nearest("Größe Ø6 Łódź Příruba cafe\u{301} Őz ğş – 5% 日");
        assert_eq!(nearest, "Grosse DIA6 Lodz Priruba cafe Oz gs - 5PCT ?");
    }
}
