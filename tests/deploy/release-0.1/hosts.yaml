format: 1
machines:
  desk: {host: 127.0.0.1, coordinator: true, players: [ann]}
  lab: {host: 127.0.0.2, players: [bob]}
