# Where the eight robots run. Put your own machines' addresses or names here, then:
#   nashmesh deploy lan examples/robots.yaml --hosts examples/lan/robots-hosts.yaml --out bundles
machines:
  desk: {host: 192.0.2.1, coordinator: true, players: [robot1, robot2]}
  lab: {host: 192.0.2.2, players: [robot3, robot4, robot5]}
  yard: {host: 192.0.2.3, players: [robot6, robot7, robot8]}
