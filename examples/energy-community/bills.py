"""From the community's CSV files to its nodal prices, its members' bills and the price of anarchy."""

from pathlib import Path

import pandas as pd

import nashmesh

SCENARIO = Path(__file__).with_name("community.yaml")
HOURS_IN_A_STEP = 0.5


def nodal_prices(result: nashmesh.Result) -> pd.DataFrame:
    """In euros a kWh: the supplier's price, and the multipliers of all lines on the way to the node."""
    congestion = result.prices("line").cumsum(axis="columns") / HOURS_IN_A_STEP
    return congestion.add(result.frame("price")["price"], axis="index").rename_axis(columns="node")


def bills(result: nashmesh.Result) -> pd.DataFrame:
    """In euros. A member that earns has a negative bill."""
    energy = HOURS_IN_A_STEP * result.frame("g").mul(result.frame("price")["price"], axis="index").sum()
    congestion = result.payments()["line"]
    return pd.DataFrame({"energy": energy, "congestion": congestion, "bill": energy + congestion})


def price_of_anarchy(result: nashmesh.Result) -> float:
    together = nashmesh.solve(SCENARIO, settings={"behaviour": "cooperative"}, simulate=True)
    return sum(result.costs.values()) / sum(together.costs.values())


def main() -> None:
    result = nashmesh.solve(SCENARIO, simulate=True)
    print("Nodal prices, every two hours:", nodal_prices(result).iloc[::4].round(3), sep="\n")
    print("\nBills:", bills(result).round(2), sep="\n")
    print(f"\nThe price of anarchy is {price_of_anarchy(result):.3f}.")


if __name__ == "__main__":
    main()
