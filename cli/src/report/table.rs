//! A table of text, for the terminal or for a page.

use super::units::{markup, printable};

/// Marks the heading of a column of figures, which stand to the right.
const RIGHT: char = '>';

pub struct Table {
    pub title: String,
    columns: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A heading that starts with `>` is that of a column of figures.
    pub fn new<const N: usize>(
        title: &str,
        columns: [&'static str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        Self { title: title.into(), columns: columns.into(), rows: rows.into_iter().map(Vec::from).collect() }
    }

    fn headings(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.trim_start_matches(RIGHT).into()).collect()
    }

    fn omitted(&self, limit: usize) -> Option<String> {
        (self.rows.len() > limit).then(|| format!("and {} more", self.rows.len() - limit))
    }

    /// The first `limit` rows under the title, or nothing if there are none.
    pub fn text(&self, limit: usize) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let rows = self.rows.iter().take(limit).map(|row| row.iter().map(|cell| printable(cell)).collect());
        let rows: Vec<Vec<String>> = [self.headings()].into_iter().chain(rows).collect();
        let width = |index: usize| rows.iter().map(|row| row[index].chars().count().min(100)).max();
        let widths: Vec<usize> = (0..self.columns.len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().enumerate().map(|(index, cell)| {
                let width = widths[index];
                if self.columns[index].starts_with(RIGHT) {
                    format!("  {cell:>width$}")
                } else {
                    format!("  {cell:width$}")
                }
            });
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        let omitted =
            self.omitted(limit).map_or(String::new(), |omitted| format!("  {omitted} in the JSON\n"));
        format!("\n{}\n{}{omitted}", self.title, rows.iter().map(line).collect::<String>())
    }

    /// The first `limit` rows, with the markup in `bars`, if any, after the first cell of each.
    pub fn html(&self, limit: usize, bars: &[String]) -> String {
        let line = |tag: &str, row: &[String], bar: Option<&str>| {
            let mut cells: Vec<String> = (row.iter().zip(&self.columns))
                .map(|(cell, column)| {
                    let class = if column.starts_with(RIGHT) { " class=\"figure\"" } else { "" };
                    format!("<{tag}{class}>{}</{tag}>", markup(cell))
                })
                .collect();
            cells.splice(1..1, bar.map(|bar| format!("<{tag} class=\"bar\">{bar}</{tag}>")));
            format!("<tr>{}</tr>\n", cells.concat())
        };
        let head = line("th", &self.headings(), bars.first().map(|_| ""));
        let rows = self.rows.iter().take(limit).enumerate();
        let body: String =
            rows.map(|(index, row)| line("td", row, bars.get(index).map(String::as_str))).collect();
        let omitted = self
            .omitted(limit)
            .map_or(String::new(), |omitted| format!("<p class=\"aside\">{omitted} in report.csv</p>"));
        format!(
            "<div class=\"scroll\"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>{omitted}\n"
        )
    }
}
