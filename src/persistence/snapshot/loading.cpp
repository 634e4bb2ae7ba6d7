#include "septet/persistence/snapshot/loading.h"

#include "septet/base/log.h"
#include "septet/keyspace/keyspace.h"

namespace septet {

LoadError::LoadError(Bytes path, uint64_t offset, Bytes cause)
    : std::runtime_error(fmt::format("cannot load {}: at offset {}, {}", quote(path), offset, cause)) {}

void Loading::begin(std::unique_ptr<LoadJob> job, std::string source, std::function<void()> on_loaded,
                    std::function<void(const LoadError&)> on_failed) {
  source_ = std::move(source);
  on_loaded_ = std::move(on_loaded);
  on_failed_ = std::move(on_failed);
  started_at_ = logged_at_ = clock_.read_micros() / 1000;
  log::notice("Loading {} ({} bytes)", source_, job->total_bytes());
  set_job(std::move(job));
}

void Loading::run(Budget& budget) {
  constexpr Millis kTimeBetweenReports = 2000;
  bool is_done = false;
  try {
    is_done = job_->run(budget);
  } catch (const LoadError& error) {
    set_job(nullptr);
    if (!on_failed_) throw;
    return std::exchange(on_failed_, {})(error);
  }
  const Millis now = clock_.read_micros() / 1000;
  if (is_done) {
    log::notice("Loaded {} in {:.3f} seconds", source_, static_cast<double>(now - started_at_) / 1000);
    set_job(nullptr);
    if (on_loaded_) std::exchange(on_loaded_, {})();
  } else if (now - logged_at_ >= kTimeBetweenReports) {
    logged_at_ = now;
    log::notice("Loading {}: {:.0f}%", source_, percent());
  }
}

double Loading::percent() const {
  const uint64_t total = job_->total_bytes();
  return total == 0 ? 0 : 100 * static_cast<double>(job_->loaded_bytes()) / static_cast<double>(total);
}

void Loading::set_job(std::unique_ptr<LoadJob> job) {
  job_ = std::move(job);
  keyspace_.set_filling(is_active());
  on_change_();
}

}  // namespace septet
