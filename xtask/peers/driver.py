"""Times the Python peer, foureng, for `cargo xtask peers`.

A line of input is the name of a workload and its numbers: the strikes, or for a calibration the expiry, strike and
price of each call. The answer is the best time in seconds, and the prices or the fitted parameters. Every number of
terms and every range is tuned against the known answer.
"""

import math
import sys
import time

import foureng as fe
import numpy as np
from foureng.products.american import AmericanOption

ROUND_SECONDS = 0.02


def chain(transform, cumulants, model, market, strikes, terms):
    grid = fe.cos_auto_grid(cumulants(market, model), N=terms, L=6.0)
    return fe.cos_prices(lambda u: transform(u, market, model), market, strikes, grid).call_prices


def chain_merton(strikes):
    market = fe.ForwardSpec(40.0, 0.08, 0.0, 1.0)
    model = fe.MertonJDParams(math.sqrt(0.05), 5.0, -0.025, math.sqrt(0.05))
    return lambda: (
        chain(fe.merton_jd_cf, fe.merton_jd_cumulants, model, market, strikes, 56) - 40.0 + strikes * math.exp(-0.08)
    )


def chain_kou(strikes):
    market, model = fe.ForwardSpec(100.0, 0.05, 0.0, 1.0), fe.KouParams(0.3, 3.0, 0.6, 20.0, 20.0)
    return lambda: chain(fe.kou_cf, fe.kou_cumulants, model, market, strikes, 32)


def american_put(name, model, strike, **settings):
    market, put = fe.ForwardSpec(100.0, 0.05, 0.0, 0.25), AmericanOption(strike=strike, maturity=0.25, cp=-1)
    return lambda: [fe.cos_american_price(name, market, model, put, **settings)]


def american_merton(strikes, **settings):
    return american_put("merton_jd", fe.MertonJDParams(0.15, 0.1, -0.9, 0.45), strikes[0], L=6.0, **settings)


def american_kou(strikes):
    return american_put("kou", fe.KouParams(0.15, 0.1, 0.3445, 3.0465, 3.0775), strikes[0], base_dates=4, N=512, L=8.0)


def barrier_daily(strikes):
    market, model = fe.ForwardSpec(102.0, 0.05, 0.0, 1.0), fe.MertonJDParams(0.1, 3.0, -0.005, 0.1)
    terms = dict(strike=strikes[0], barrier=100.0, maturity=1.0, barrier_type="down_out", cp=1, n_monitor=252)
    return lambda: [fe.hilbert_barrier_price("merton_jd", market, model, h=math.pi / 8, N=4096, **terms)]


def calibration(name, start, numbers):
    expiries, strikes, prices = numbers.reshape(-1, 3).T.copy()

    def fit():
        quotes = fe.MarketQuotes(100.0, 0.05, 0.0, expiries, strikes, prices=prices, cp=np.ones(len(prices)))
        return list(fe.calibrate(name, quotes, start).values.values())

    return fit


WORKLOADS = {
    "chain-merton": chain_merton,
    "chain-kou": chain_kou,
    "american-merton": lambda strikes: american_merton(strikes, base_dates=4, N=512),
    "american-kou": american_kou,
    "american-merton-fine": lambda strikes: american_merton(strikes, base_dates=8, N=1024),
    "barrier-daily": barrier_daily,
    "calibrate-merton": lambda numbers: calibration("merton_jd", fe.MertonJDParams(0.25, 0.4, -0.05, 0.1), numbers),
    "calibrate-kou": lambda numbers: calibration("kou", fe.KouParams(0.25, 1.0, 0.5, 15.0, 15.0), numbers),
}


def best_time(job):
    end, best = time.perf_counter() + ROUND_SECONDS, math.inf
    while True:
        start = time.perf_counter()
        answer = job()
        now = time.perf_counter()
        best = min(best, now - start)
        if now >= end:
            return best, answer


for line in sys.stdin:
    workload, *words = line.split()
    seconds, answer = best_time(WORKLOADS[workload](np.array(words, dtype=float)))
    print(seconds, *map(float, answer), flush=True)
