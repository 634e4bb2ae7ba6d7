#include "septet/session/pause.h"

#include <algorithm>

namespace septet {

void Pause::extend(Scope scope, Millis until) {
  set(std::max(scope_, scope), scope_ == Scope::kNone ? until : std::max(deadline_, until));
}

void Pause::end() {
  if (scope_ == Scope::kNone) return;
  set(Scope::kNone, kNever);
  postponed_.resume(this);
}

void Pause::pin(bool on) {
  pins_ += on ? 1 : -1;
  set(scope_, deadline_);
  if (!on) postponed_.resume(this);
}

void Pause::set(Scope scope, Millis deadline) {
  scope_ = scope;
  deadline_ = deadline;
  keyspace_.suspend_deletion(this->scope() != Scope::kNone);
  clients_.set_for_all(Client::kUnderPause, this->scope() != Scope::kNone);
}

}  // namespace septet
