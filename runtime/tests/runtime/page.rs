//! The page of a sweep. It is well-formed XML too, so an independent parser can read it.

use roxmltree::{Document, Node, ParsingOptions};
use samara_runtime::{Cancelled, Sweep, SweepReport, Threshold};

const MARKUP: &str = "</svg><script>&amp;'\"";
const FIGURES: [&str; 6] = [
    "thresholds",
    "speed-up",
    "overhead",
    "sizes",
    "phases",
    "timeline",
];

fn report(sweep: Sweep) -> SweepReport {
    let report = sweep.repeats(3).run(|pool, options| {
        pool.run_with(options, |cx| {
            cx.phase(MARKUP, || cx.each(0..500).work(10).map(|i, _| Ok(i)))
        })
    });
    report.unwrap()
}

fn html() -> String {
    let report = report(Sweep::new().threads([1, 2]));
    let page = report.page(format!("{MARKUP}\0")).fact(MARKUP, MARKUP);
    page.note(MARKUP).to_string()
}

fn parse(text: &str) -> Document<'_> {
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).unwrap()
}

fn all<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants()
        .filter(move |n| n.tag_name().name() == tag)
}

fn has_text(node: Node<'_, '_>, text: &str) -> bool {
    (node.descendants()).any(|n| n.is_text() && n.text().unwrap().trim() == text)
}

fn decode(link: &str) -> String {
    let mut parts = link.strip_prefix("data:image/svg+xml,").unwrap().split('%');
    let mut bytes = Vec::from(parts.next().unwrap());
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

#[test]
fn names_stay_text_and_each_figure_can_be_saved() {
    let html = html();
    let page = parse(&html);
    let figures: Vec<_> = all(page.root(), "figure").collect();
    assert!(
        figures
            .iter()
            .map(|figure| figure.attribute("id").unwrap())
            .eq(FIGURES)
    );
    assert_eq!(all(page.root(), "script").count(), 0);
    assert_eq!(all(page.root(), "a").count(), FIGURES.len());
    assert!(!page.descendants().any(|node| node.has_attribute("src")));
    for tag in ["h1", "section", "dt", "dd"] {
        assert!(
            has_text(all(page.root(), tag).next().unwrap(), MARKUP),
            "{tag}"
        );
    }
    for figure in figures {
        let saved = decode(all(figure, "a").next().unwrap().attribute("href").unwrap());
        assert!(html.contains(&saved) && has_text(parse(&saved).root(), MARKUP));
        assert!(!saved.contains("NaN"));
    }
}

#[test]
fn sweeps_with_little_in_them_have_fewer_figures() {
    let names = |report: SweepReport| {
        let page = report.page("");
        parse(&page.to_string());
        Vec::from_iter(page.figures().iter().map(|figure| figure.name))
    };
    assert!(names(report(Sweep::new().threads([]))).is_empty());
    assert!(names(report(Sweep::new().thresholds([]))).is_empty());
    for (threads, threshold) in [(1, Threshold::Serial), (3, Threshold::Auto)] {
        let names = names(report(
            Sweep::new().threads([threads]).thresholds([threshold]),
        ));
        assert_eq!(
            names,
            ["thresholds", "speed-up", "sizes", "phases", "timeline"]
        );
    }
    let idle = Sweep::new()
        .threads([1, 2])
        .run(|_, _| Ok::<_, Cancelled>(()));
    assert_eq!(names(idle.unwrap())[0], "thresholds");
}

#[cfg(unix)]
#[test]
#[ignore = "needs chromium on the PATH"]
fn chromium_finds_the_same_figures_and_no_script() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    std::fs::write(format!("{folder}/sweep.html"), html()).unwrap();
    // SAFETY: it only reads a number.
    let is_root = unsafe { libc::geteuid() } == 0;
    let output = std::process::Command::new("chromium")
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
        ])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={folder}/chromium"))
        .args(["--dump-dom", &format!("file://{folder}/sweep.html")])
        .output()
        .unwrap();
    let dom = String::from_utf8(output.stdout).unwrap();
    let counts = ["<figure ", "<svg ", "</svg>", "<script"].map(|tag| dom.matches(tag).count());
    assert_eq!(counts, [6, 6, 6, 0]);
}
