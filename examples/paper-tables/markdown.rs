//! Tables in Markdown.

/// Prints a heading and a table whose first columns are text and the rest numbers. Skips an empty table.
pub fn table(title: &str, text: &[&str], numbers: &[&str], rows: &[Vec<String>]) {
    if rows.is_empty() {
        return;
    }
    println!("\n## {title}\n\n| {} |", [text, numbers].concat().join(" | "));
    println!("|{}{}", " --- |".repeat(text.len()), " ---: |".repeat(numbers.len()));
    rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
}

/// With commas between the thousands.
pub fn count(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}
