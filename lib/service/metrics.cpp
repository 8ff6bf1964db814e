#include "service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <array>

namespace nashmesh {
namespace {

/// By Response::Kind, and then for a repeated id.
constexpr std::array request_outcomes = {"solved", "invalid", "unsound", "conflict", "repeated"};

}  // namespace

struct ServiceMetrics::Families {
  using Counters = prometheus::Family<prometheus::Counter>;

  Counters& counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  prometheus::Gauge& gauge(const char* name, const char* help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add({});
  }
  prometheus::Histogram& histogram(const char* name, const char* help,
                                   const prometheus::Histogram::BucketBoundaries& bounds) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add({}, bounds);
  }

  prometheus::Registry registry;
  Counters& requests = counters("nashmesh_requests_total", "Requests, by what they came to.");
  Counters& solves = counters("nashmesh_solves_total", "Solves, by their status.");
  Counters& replies = counters("nashmesh_http_responses_total", "HTTP responses, by their code.");
  prometheus::Counter& unstored =
      counters("nashmesh_unstored_solves_total", "Solves that could not be written to the disk.").Add({});
  prometheus::Counter& unsafe =
      counters("nashmesh_unsafe_answers_total", "Answers that are not known to meet every hard constraint.")
          .Add({});
  prometheus::Gauge& absent =
      gauge("nashmesh_absent_players", "The players that took no part in the last solve.");
  prometheus::Gauge& unconfirmed =
      gauge("nashmesh_unconfirmed_players", "The players that did not confirm the last answer.");
  prometheus::Histogram& latency =
      histogram("nashmesh_solve_duration_seconds", "The time from a request to its answer.",
                {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300});
  prometheus::Histogram& sweeps = histogram("nashmesh_solve_sweeps", "The sweeps of a solve.",
                                            {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024});
  prometheus::Gauge& queue = gauge("nashmesh_queued_requests", "HTTP requests that wait for their turn.");
  prometheus::Gauge& last_solve =
      gauge("nashmesh_last_solve_timestamp_seconds", "When the last solve ended, since 1970.");
};

ServiceMetrics::ServiceMetrics() : families_(std::make_unique<Families>()) {
  // A rate misses the first count of a series that was not there before.
  for (const char* outcome : request_outcomes) families_->requests.Add({{"outcome", outcome}});
  for (const Status status : {Status::converged, Status::finished, Status::limit, Status::failed,
                              Status::interrupted, Status::diverged}) {
    families_->solves.Add({{"status", name_of(status)}});
  }
}

ServiceMetrics::~ServiceMetrics() = default;

void ServiceMetrics::observe(const Response& response, double seconds, bool stored) {
  Families& all = *families_;
  const char* outcome = response.repeated ? request_outcomes.back()
                                          : request_outcomes.at(static_cast<std::size_t>(response.kind));
  all.requests.Add({{"outcome", outcome}}).Increment();
  const Record* record = response.record;
  if (response.repeated || (record == nullptr && response.kind != Response::Kind::unsound)) return;
  all.solves.Add({{"status", name_of(record != nullptr ? record->ending.status : Status::failed)}})
      .Increment();
  all.latency.Observe(seconds);
  all.last_solve.SetToCurrentTime();
  if (!stored) all.unstored.Increment();
  if (record == nullptr || !record->safe) all.unsafe.Increment();
  if (record == nullptr) return;
  all.absent.Set(static_cast<double>(record->absent.size()));
  all.unconfirmed.Set(static_cast<double>(record->unconfirmed.size()));
  if (record->last.sweeps) all.sweeps.Observe(static_cast<double>(*record->last.sweeps));
}

void ServiceMetrics::count_http_reply(int status) {
  families_->replies.Add({{"code", std::to_string(status)}}).Increment();
}

void ServiceMetrics::set_queue_length(std::size_t length) {
  families_->queue.Set(static_cast<double>(length));
}

std::string ServiceMetrics::text() const {
  return prometheus::TextSerializer().Serialize(families_->registry.Collect());
}

}  // namespace nashmesh
