#include "septet/keyspace/observer.h"

namespace septet {

KeyspaceObserver::KeyspaceObserver(Observers& observers) : observers_(observers) { observers_.all_.push_back(this); }

KeyspaceObserver::~KeyspaceObserver() {
  listen(false);
  std::erase(observers_.all_, this);
}

void KeyspaceObserver::listen(bool on) {
  if (on == listening_) return;
  listening_ = on;
  observers_.listening_ += on ? 1 : -1;
}

}  // namespace septet
