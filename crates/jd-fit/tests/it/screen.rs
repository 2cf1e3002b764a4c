//! Forwards, discount factors and the choice of quotes.

use jd_fit::{Contract, DropReason, Error, Market, Payoff, Quote, Screen, Source, Surface};

use crate::common::{assert_close, chain, market, model, requoted, shifted, strikes};

fn quotes(expiry: f64) -> Vec<Quote> {
    chain(&model(0.2, 1.0, "merton mean=-0.1 sd=0.15"), expiry, strikes())
}

fn only(payoff: Payoff, expiry: f64) -> Vec<Quote> {
    quotes(expiry).into_iter().filter(|quote| quote.payoff() == payoff).collect()
}

fn index(payoff: Payoff, strike: usize) -> usize {
    strike - 80 + usize::from(payoff == Payoff::Put)
}

fn surface(quotes: &[Quote]) -> Surface {
    Screen::default().surface(quotes).unwrap()
}

#[test]
fn parity_gives_the_forward_and_discount_and_the_kept_quotes_are_out_of_the_money() {
    let surface = surface(&[quotes(1.0), quotes(0.25)].concat());
    for (smile, expiry) in surface.smiles().iter().zip([0.25_f64, 1.0]) {
        assert_close(smile.forward(), 100.0 * (0.03 * expiry).exp(), 1e-9);
        assert_close(smile.discount(), (-0.05 * expiry).exp(), 1e-11);
        assert_eq!((smile.forward_source(), smile.discount_source()), (Source::Parity, Source::Parity));
        for quote in smile.points().iter().map(|point| point.quote()) {
            assert_eq!(quote.payoff().is_call(), quote.strike() > smile.forward());
        }
    }
    assert_eq!(surface.dropped().collect::<Vec<_>>(), [(DropReason::InTheMoney, 42)]);
}

#[test]
fn stale_pairs_do_not_move_the_forward() {
    let mut quotes = quotes(0.5);
    for strike in [80, 82, 84, 86, 92, 100] {
        let call = &mut quotes[index(Payoff::Call, strike)];
        *call = shifted(call, 3.0);
    }
    let surface = surface(&quotes);
    assert_close(surface.smiles()[0].forward(), market().forward(0.5), 1e-9);
    assert_close(surface.smiles()[0].discount(), market().discount(0.5), 1e-11);
}

#[test]
fn a_short_expiry_borrows_its_rate() {
    let noisy = |(count, quote): (u32, &Quote)| {
        let mid = quote.mid() + 0.01 * f64::from(count * count % 7) + 0.1;
        requoted(quote, mid - 0.05, mid + 0.05)
    };
    let short: Vec<Quote> = (0..).zip(&quotes(0.01)).map(noisy).collect();
    let surface = surface(&[short, quotes(1.0)].concat());
    let smile = &surface.smiles()[0];
    assert_eq!((smile.forward_source(), smile.discount_source()), (Source::Parity, Source::OtherExpiries));
    assert_close(smile.discount(), market().discount(0.01), 1e-12);
    assert_close(smile.forward(), market().forward(0.01), 0.02);
}

#[test]
fn a_lone_pair_gives_a_forward_but_no_discount() {
    let pair = &quotes(0.5)[index(Payoff::Call, 102)..][..2];
    let alone = surface(pair);
    assert_eq!((alone.smiles()[0].discount(), alone.smiles()[0].discount_source()), (1.0, Source::Assumed));
    let with_rate = Screen::default().market(Market::new(90.0, 0.05).unwrap()).surface(pair).unwrap();
    assert_eq!(with_rate.smiles()[0].discount_source(), Source::Market);
    assert_close(with_rate.smiles()[0].forward(), market().forward(0.5), 1e-9);
}

#[test]
fn two_roots_on_one_date_have_their_own_forwards() {
    let scaled = |quote: &Quote| {
        Quote::new(quote.payoff(), 1.02 * quote.strike(), 0.5, 1.02 * quote.bid(), 1.02 * quote.ask()).unwrap()
    };
    let weekly = quotes(0.5).iter().map(|quote| scaled(quote).with_root("ABCW")).collect::<Vec<_>>();
    let surface = surface(&[weekly, quotes(0.5).into_iter().map(|quote| quote.with_root("ABC")).collect()].concat());
    let [monthly, weekly] = surface.smiles() else { panic!("{surface:?}") };
    assert_eq!((monthly.root(), weekly.root()), (Some("ABC"), Some("ABCW")));
    assert_close(weekly.forward() / monthly.forward(), 1.02, 1e-10);
}

#[test]
fn calls_alone_need_a_market_or_neighbours() {
    let calls = only(Payoff::Call, 0.5);
    let refusal = Screen::default().surface(&calls).unwrap_err();
    assert!(matches!(refusal, Error::InvalidParameter { parameter: "market", .. }), "{refusal}");

    let given = Screen::default().market(market()).surface(&calls).unwrap();
    assert_eq!((given.quotes_used(), given.smiles()[0].forward_source()), (21, Source::Market));
    let both_sides = surface(&quotes(0.5));
    for (call, either) in given.smiles()[0].points().iter().zip(both_sides.smiles()[0].points()) {
        assert_close(call.implied_vol(), either.implied_vol(), 1e-9);
    }

    let between = surface(&[quotes(0.25), calls, quotes(1.0), only(Payoff::Put, 2.0)].concat());
    assert_eq!(between.smiles()[1].forward_source(), Source::OtherExpiries);
    assert_close(between.smiles()[1].forward(), market().forward(0.5), 1e-9);
    assert!(between.dropped().any(|dropped| dropped == (DropReason::NoForward, 21)));
}

#[test]
fn a_spot_that_the_deep_quotes_rule_out_is_reported() {
    let calm = chain(&model(0.2, 0.1, "merton mean=-0.02 sd=0.02"), 0.02, (70..=120).map(f64::from));
    let conflict = |payoff, spot| {
        let side = calm.iter().filter(|quote| quote.payoff() == payoff).cloned().collect::<Vec<_>>();
        let screen = Screen::default().market(market().with_spot(spot).unwrap());
        screen.surface(&side).unwrap().smiles()[0].forward_conflict()
    };
    for (payoff, spot) in [(Payoff::Call, 99.0), (Payoff::Call, 101.0), (Payoff::Put, 99.0)] {
        assert_close(conflict(payoff, spot).unwrap(), market().forward(0.02), 0.01);
        assert_eq!(conflict(payoff, 100.0), None);
    }
    // Under too low a spot, the deep calls would seem to have a time value of 1.
    let calls: Vec<Quote> = calm.iter().filter(|quote| quote.payoff().is_call()).cloned().collect();
    let low = Screen::default().market(market().with_spot(99.0).unwrap()).surface(&calls).unwrap();
    assert!(low.smiles()[0].points().iter().all(|point| point.quote().strike() > 99.0));
    let long = Screen::default().market(market()).surface(&only(Payoff::Call, 2.0)).unwrap();
    assert_eq!(long.smiles()[0].forward_conflict(), None);
}

#[test]
fn parity_comes_before_a_given_market() {
    let wrong = Screen::default().market(Market::new(90.0, 0.2).unwrap());
    assert_eq!(wrong.surface(&quotes(0.5)).unwrap(), surface(&quotes(0.5)));
}

#[test]
fn every_dropped_quote_is_counted_under_its_reason() {
    let mut all = quotes(0.5);
    let mut set =
        |payoff, strike, bid, ask| all[index(payoff, strike)] = requoted(&all[index(payoff, strike)], bid, ask);
    set(Payoff::Put, 84, 0.0, 1.5);
    set(Payoff::Put, 88, 3.0, 2.0);
    set(Payoff::Call, 116, 150.0, 151.0);
    set(Payoff::Call, 110, 6.0, 6.1);
    all.push(requoted(&all[index(Payoff::Put, 96)], 1.0, 9.0));
    all.push(Quote::new(Payoff::Call, 100.0, 0.0, 1.0, 2.0).unwrap());
    all.push(Quote::new(Payoff::Put, 40.0, 0.5, 0.01, 0.02).unwrap());
    all.push(Quote::new(Payoff::Call, 72.0, 0.5, 28.5, 30.5).unwrap());
    all.push(Quote::new(Payoff::Call, 100.0, 3.0, 20.0, 21.0).unwrap());
    let screen = Screen::default().expiries(0.0, 1.0);
    let surface = screen.surface(&all).unwrap();
    let expected = [
        (DropReason::Expired, 1),
        (DropReason::OutsideExpiries, 1),
        (DropReason::Duplicate, 1),
        (DropReason::ZeroBid, 1),
        (DropReason::Crossed, 1),
        (DropReason::OutsideMoneyness, 1),
        (DropReason::InTheMoney, 21),
        (DropReason::OutOfBounds, 1),
        (DropReason::NoTimeValue, 1),
        (DropReason::Stale, 1),
    ];
    assert_eq!(surface.dropped().collect::<Vec<_>>(), expected);
    assert_eq!(surface.quotes_used(), 17);
    all.reverse();
    assert_eq!(screen.surface(&all).unwrap(), surface);
}

#[test]
fn the_stale_quotes_go_and_their_neighbours_stay() {
    for (stale, change) in [(vec![96], 1.5), (vec![96], -1.5), (vec![94, 96], -2.0), (vec![90, 92, 94], 2.5)] {
        let mut calls = only(Payoff::Call, 0.5);
        stale.iter().for_each(|strike| calls[(strike - 80) / 2] = shifted(&calls[(strike - 80) / 2], change));
        let surface = Screen::default().market(market()).surface(&calls).unwrap();
        let kept: Vec<f64> = surface.smiles()[0].points().iter().map(|point| point.quote().strike()).collect();
        let gone: Vec<usize> = strikes().filter(|strike| !kept.contains(strike)).map(|gone| gone as usize).collect();
        assert_eq!(gone, stale, "moved by {change}");
    }
}

#[test]
fn refusals_say_why() {
    let message = Screen::default().moneyness(2.0, 3.0).surface(&quotes(0.5)).unwrap_err().to_string();
    assert!(message.contains("42 outside moneyness"), "{message}");
    assert!(Screen::default().moneyness(1.2, 0.7).surface(&quotes(0.5)).unwrap_err().to_string().contains("1.2:0.7"));
    assert!(Quote::new(Payoff::DigitalCall, 100.0, 1.0, 0.4, 0.5).is_err());
    let put = Contract::put(100.0, 1.0).unwrap();
    assert!(matches!(Surface::from_prices(&market(), [(put.american(), 6.0)]), Err(Error::Unsupported { .. })));
    assert!(Surface::from_prices(&market(), [(put, 120.0)]).unwrap_err().to_string().starts_with("price is 120"));
}
