#include "septet/persistence/snapshot/snapshots.h"

#include "septet/persistence/rdb/crc64.h"
#include "septet/persistence/snapshot/snapshot_pass.h"

namespace septet {

void write_keyless_snapshot(SnapshotTarget& target, const std::vector<std::string>& functions) {
  RdbWriter out(false);
  out.header(rdb::kUsualVersion);
  for (const std::string& code : functions) out.function(code);
  out.byte(rdb::kEnd);
  out.fixed(crc64(0, out.buffer().view()));
  target.write(out.buffer());
  target.end();
}

Snapshots::Snapshots(Keyspace& keyspace, const Settings& settings, const FunctionStorage& functions,
                     std::function<void()> on_change)
    : keyspace_(keyspace), settings_(settings), functions_(functions), on_change_(std::move(on_change)) {}

Snapshots::~Snapshots() = default;

void Snapshots::request(SnapshotTarget& target) {
  queue_.push_back(&target);
  if (pass_ == nullptr && queue_.size() == 1) begin_next();
}

void Snapshots::cancel(SnapshotTarget& target) {
  std::erase(queue_, &target);
  if (pass_ != nullptr && pass_->target() == &target) pass_->cancel();
}

void Snapshots::complete(SnapshotTarget& target) {
  if (std::erase(queue_, &target) > 0) {
    if (pass_ != nullptr) finish_pass();
    queue_.push_front(&target);
    begin_next();
  }
  if (pass_ != nullptr && pass_->target() == &target) finish_pass();
}

Millis Snapshots::next_work(Millis now) const {
  if (pass_ == nullptr) return queue_.empty() ? kNever : 0;
  // A target that is behind is asked again each millisecond.
  return pass_->is_stalled() ? now : 0;
}

void Snapshots::run(Budget& budget) {
  if (pass_ == nullptr) {
    if (queue_.empty()) return;
    begin_next();
  }
  if (pass_->run(budget)) return end_pass();
  if (!pass_->is_full() && std::exchange(was_full_, false)) on_change_();
}

bool Snapshots::is_full() {
  const bool is_full = pass_ != nullptr && pass_->is_full();
  was_full_ |= is_full;
  return is_full;
}

void Snapshots::keep_up() {
  constexpr uint32_t kCommandsPerShare = 256;
  constexpr int64_t kStepsPerCommand = 2;
  if (pass_ == nullptr || ++commands_ % kCommandsPerShare != 0) return;
  Budget share = Budget::of_steps(kCommandsPerShare * kStepsPerCommand);
  pass_->run(share);
}

bool Snapshots::is_awaited() const {
  return pass_ != nullptr && (is_awaited_ || pass_->is_half_full() || !queue_.empty());
}

size_t Snapshots::held_bytes() const {
  return target_bytes_ + (pass_ == nullptr ? 0 : pass_->held_bytes() + keyspace_.flushed_bytes());
}

void Snapshots::begin_next() {
  SnapshotTarget& target = *queue_.front();
  queue_.pop_front();
  target.begin();
  for (const SnapshotAnnotator* annotator : annotators_) annotator->annotate(target.aux_fields);
  pass_ = std::make_unique<SnapshotPass>(keyspace_, settings_, target, list_libraries());
  on_change_();
}

void Snapshots::end_pass() {
  pass_->end();
  pass_.reset();
  is_awaited_ = false;
  on_change_();
}

void Snapshots::finish_pass() {
  pass_->run_to_end();
  end_pass();
}

}  // namespace septet
