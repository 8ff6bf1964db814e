# Two power stations and a battery sell into one market, over a line that carries at most 9.
# The battery's cost is computed by a program, battery.cpp:
#   nashmesh run market.yaml --program battery=./battery
name: market
players:
  - name: coal
    variables: {coal_sales: {min: 0, max: 8}}
    cost: 0.5*coal_sales^2 + 2*coal_sales - coal_sales*(20 - coal_sales - gas_sales - discharge)
  - name: gas
    variables: {gas_sales: {min: 0, max: 8}}
    cost: 0.5*gas_sales^2 + 4*gas_sales - gas_sales*(20 - coal_sales - gas_sales - discharge)
  - name: battery
    variables: {discharge: {min: 0, max: 4}}
    cost: private
shared: [coal_sales + gas_sales + discharge <= 9]
graph: ring
