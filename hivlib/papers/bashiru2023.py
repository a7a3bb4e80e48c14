"""Bashiru et al. (2023), doi:10.53704/fujnas.v12i1.441: screening and infected births. System (1).

N is the constant of the paper's table. The table gives only the range 0 to 1 for beta2, theta and
gamma, so their values are ours. So are the choice of years and the abbreviations k1, k2, k3.
"""

from ..model import Model

model = Model(
    equations={
        "S": "psi - (beta1*Q + beta2*H)*S/N - mu*S",
        "Q": "(beta1*Q + beta2*H)*S/N + gamma*epsilon*Q - (mu + delta + theta)*Q",
        "H": "theta*Q - (mu + tau)*H",
        "A": "delta*Q + tau*H - (mu + d)*A",
    },
    definitions={"k1": "mu + delta + theta", "k2": "mu + tau", "k3": "mu + d"},
    infected=["Q", "H", "A"],
    new_infections={"Q": "(beta1*Q + beta2*H)*S/N + gamma*epsilon*Q"},
    parameters={
        "psi": 3000,
        "beta1": 0.0009,
        "beta2": 0.9,
        "mu": 0.04,
        "delta": 0.3,
        "epsilon": 0.4,
        "theta": 0.1,
        "gamma": 0.3,
        "tau": 0.4,
        "d": 0.2,
        "N": 27000,
    },
    initial={"S": 15300, "Q": 5400, "H": 4500, "A": 1800},
    descriptions={
        "psi": ("immigration", "people per year", "printed"),
        "beta1": ("transmission by the unaware", "per year", "printed"),
        "beta2": ("transmission by the aware", "per year", "ours, from the range 0 to 1"),
        "mu": ("death from other causes", "per year", "printed"),
        "delta": ("progression from $Q$ to AIDS", "per year", "printed"),
        "epsilon": ("share of newborns infected, who join $Q$", "no unit", "printed"),
        "theta": ("screening, from $Q$ to $H$", "per year", "ours, from the range 0 to 1"),
        "gamma": ("births to people in $Q$", "per year", "ours, from the range 0 to 1"),
        "tau": ("progression from $H$ to AIDS", "per year", "printed"),
        "d": ("death from AIDS", "per year", "printed"),
        "N": ("population size in the incidence", "people", "printed"),
    },
    time_unit="years",
    state_unit="people",
)
