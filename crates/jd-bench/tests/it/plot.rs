use jd_bench::{Plot, Regression, Trace};

/// The value of a whole-number attribute in each of the elements that start with `tag`.
pub(crate) fn attribute(svg: &str, tag: &str, name: &str) -> Vec<i64> {
    let value = |line: &str| line.split(&format!(" {name}=\"")).nth(1)?.split('"').next()?.parse().ok();
    svg.lines().filter(|line| line.starts_with(tag)).map(|line| value(line).unwrap()).collect()
}

#[test]
fn a_log_axis_spaces_powers_evenly() {
    let trace = Trace::points("", [(1.0, 1.0), (10.0, 2.0), (100.0, 4.0)]);
    let svg = Plot::new("", "x", "y").log_x().with_trace(trace).to_svg().unwrap();
    let (x, y) = (attribute(&svg, "<circle", "cx"), attribute(&svg, "<circle", "cy"));
    assert!(x[0] < x[1] && (x[2] - 2 * x[1] + x[0]).abs() <= 2);
    assert!(y[0] > y[1] && (y[2] - 3 * y[1] + 2 * y[0]).abs() <= 3);
}

#[test]
fn the_legend_is_below_all_the_data() {
    let svg = Plot::new("", "x", "y").with_trace(Trace::points("data", [(0.0, 0.0), (1.0, 1.0)])).to_svg().unwrap();
    let [low, high, sample] = attribute(&svg, "<circle", "cy")[..] else { panic!("{svg}") };
    assert!(high < low && low < sample);
    assert!(svg.starts_with(r#"<svg width="900" "#));
}

#[test]
fn text_stays_text() {
    let text = "<b>&\"\u{0}\u{ffff}";
    let svg = Plot::new(text, text, text).with_trace(Trace::line(text, [(0.0, 0.0), (1.0, 1.0)])).to_svg().unwrap();
    assert_eq!(svg.matches("&lt;b&gt;&amp;&quot;").count(), 4);
    assert!(!svg.contains("<b>") && !svg.contains(['\u{0}', '\u{ffff}']));
}

#[test]
fn long_text_is_cut_short() {
    let text = "wörd ".repeat(1000);
    let svg = Plot::new(&text, &text, &text).with_trace(Trace::points(&text, [(1.0, 1.0)])).to_svg().unwrap();
    assert_eq!(svg.matches('…').count(), 4);
    assert!(svg.matches("wörd").count() < 100);
}

#[test]
fn empty_bars_are_left_out_of_a_log_axis() {
    let bars = Trace::bars("", [(0.0, 1.0, 10.0), (1.0, 2.0, 0.0), (2.0, 3.0, 1.0)]);
    let svg = Plot::new("", "x", "y").log_y().with_trace(bars).to_svg().unwrap();
    let [_page, tall, short] = attribute(&svg, "<rect", "height")[..] else { panic!("{svg}") };
    assert!(tall > short && short > 0);
}

#[test]
fn a_fit_is_drawn_as_a_line() {
    let points = [(1.0, 1.0), (2.0, 4.2), (4.0, 15.0)];
    let lines = |trace| Plot::new("", "x", "y").with_trace(trace).to_svg().unwrap().matches("<polyline").count();
    let fit = Regression::log_log(points).unwrap();
    assert_eq!(lines(Trace::points("", points).with_fit(&fit)), lines(Trace::points("", points)) + 1);
}

#[test]
fn what_cannot_be_shown_is_refused() {
    let plot = || Plot::new("", "x", "y");
    let message = |plot: Plot| plot.to_svg().unwrap_err().to_string();
    assert!(message(plot()).starts_with("the number of traces is 0"));
    assert!(message(plot().with_trace(Trace::line("a", []))).starts_with("the number of points is 0"));
    assert!(message(plot().with_trace(Trace::line("a", [(1.0, f64::NAN)]))).starts_with("y is NaN"));
    assert!(message(plot().log_x().with_trace(Trace::line("a", [(0.0, 1.0)]))).starts_with("x is 0"));
    assert!(message(plot().with_trace(Trace::line("a", vec![(1.0, 1.0); 1_000_001]))).contains("past the limit"));
}

#[test]
fn the_document_grows_with_the_points_and_not_with_the_dashes() {
    let zigzag = || (0..100_000).map(|index| (f64::from(index), f64::from(index % 2)));
    let plot = Plot::new("", "x", "y")
        .with_trace(Trace::line("", zigzag()).dashed())
        .with_trace(Trace::line("", zigzag().take(9)));
    let svg = plot.to_svg().unwrap();
    assert_eq!(svg.matches("stroke-dasharray").count(), 1);
    assert!(svg.len() < 12 * 100_000);
}
