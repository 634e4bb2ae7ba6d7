#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "septet/base/budget.h"
#include "septet/base/bytes.h"

namespace septet {

class Keyspace;

// A file that cannot be loaded. The text gives its name, the offset and the cause.
class LoadError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  LoadError(Bytes path, uint64_t offset, Bytes cause);
};

// Something that fills the keyspace in slices.
class LoadJob {
 public:
  virtual ~LoadJob() = default;

  // True once all is loaded. Throws LoadError.
  virtual bool run(Budget& budget) = 0;
  virtual uint64_t total_bytes() const = 0;
  virtual uint64_t loaded_bytes() const = 0;
};

// The state in which the server answers -LOADING. Nothing expires in the background meanwhile, and nothing
// is evicted or saved.
class Loading {
 public:
  // `on_change` is called when the state begins and when it ends.
  Loading(Keyspace& keyspace, const Clock& clock, std::function<void()> on_change)
      : keyspace_(keyspace), clock_(clock), on_change_(std::move(on_change)) {}

  // `source` names the job in the log. `on_loaded` is called once the state has ended, if all went well.
  void begin(std::unique_ptr<LoadJob> job, std::string source, std::function<void()> on_loaded = {},
             std::function<void(const LoadError&)> on_failed = {});
  // A LoadError ends the state. Without `on_failed` it is passed on, which outside a command stops the server.
  void run(Budget& budget);

  bool is_active() const { return job_ != nullptr; }
  // These are for while it is active.
  const LoadJob& job() const { return *job_; }
  Millis started_at() const { return started_at_; }
  double percent() const;

 private:
  void set_job(std::unique_ptr<LoadJob> job);

  Keyspace& keyspace_;
  const Clock& clock_;
  std::function<void()> on_change_;
  std::unique_ptr<LoadJob> job_;
  std::string source_;
  std::function<void()> on_loaded_;
  std::function<void(const LoadError&)> on_failed_;
  Millis started_at_ = 0;
  Millis logged_at_ = 0;
};

}  // namespace septet
