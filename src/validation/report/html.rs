//! A report as one self-contained page of HTML, with plots.

use super::row::{COUNTS_HEADER, HEADER, Row};
use super::{LEGEND, ValidationReport, headline};
use crate::text::escape_markup;
use crate::validation::ValidationRun;
use crate::validation::trial::Plot;

const STYLE: &str = "\
    body{font:15px/1.45 system-ui,sans-serif;max-width:68rem;margin:2rem auto;padding:0 1rem;\
    color:#222;background:#fff}\
    table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}\
    td,th{text-align:left;padding:.2rem .6rem;border-bottom:1px solid #ddd}\
    .FAILED{background:#fde0dd}\
    .passed td:last-child{color:#18753c}\
    svg{max-width:100%;height:auto}";

pub fn page(report: &ValidationReport) -> String {
    let counts = report.counts();
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>boltzforge validation</title>\n<style>{STYLE}</style>\n\
         <h1>Validation</h1>\n<p><strong>{}</strong></p>\n\
         <table>\n<tr><th>{}</tr>\n",
        headline(&counts),
        COUNTS_HEADER.join("<th>")
    );
    page.extend(
        counts
            .table()
            .iter()
            .map(|cells| format!("<tr><td>{}</tr>\n", cells.join("<td>"))),
    );
    page += &format!(
        "</table>\n<p>Lines are this run, and circles are what is expected. {LEGEND}</p>\n<ul>\n"
    );
    for ValidationRun {
        validation, checks, ..
    } in &report.runs
    {
        let failures = checks.iter().filter(|check| !check.passed).count();
        let verdict = if failures == 0 {
            "passed".to_owned()
        } else {
            format!("<strong class=\"FAILED\">{failures} FAILED</strong>")
        };
        page += &format!(
            "<li><a href=\"#{}\">{}</a>: {verdict}</li>\n",
            validation.name, validation.title
        );
    }
    page += "</ul>\n";
    for run in &report.runs {
        page += &format!(
            "<h2 id=\"{}\">{}</h2>\n",
            run.validation.name, run.validation.title
        );
        page += &format!("<p>{}.</p>\n", escape_markup(&run.timing(&report.setup)));
        page.extend(run.plots.iter().map(Plot::to_svg));
        page += &format!("<table>\n<tr><th>{}</tr>\n", HEADER.join("<th>"));
        for row in run.checks.iter().map(Row::of) {
            let cells = row.0.each_ref().map(|cell| escape_markup(cell));
            page += &format!(
                "<tr class=\"{}\"><td>{}</tr>\n",
                row.verdict(),
                cells.join("<td>")
            );
        }
        page += "</table>\n";
    }
    page + "</html>\n"
}
