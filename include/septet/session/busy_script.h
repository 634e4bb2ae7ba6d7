#pragma once

#include "septet/base/bytes.h"
#include "septet/session/clients.h"

namespace septet {

// Whether a script has run past busy-reply-threshold. The loop then turns inside that script, so nothing may touch
// the data or the script's client.
class BusyScript {
 public:
  explicit BusyScript(Clients& clients) : clients_(clients) {}

  bool is_active() const { return !error_.empty(); }
  // What other clients are answered meanwhile.
  Bytes error() const { return error_; }

  // `error` is not empty, and outlives this object.
  void begin(Bytes error) {
    error_ = error;
    clients_.set_for_all(Client::kUnderBusyScript, true);
  }

  void end() {
    error_ = {};
    clients_.set_for_all(Client::kUnderBusyScript, false);
  }

 private:
  Clients& clients_;
  Bytes error_;
};

}  // namespace septet
