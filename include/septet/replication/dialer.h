#pragma once

#include <functional>

#include "septet/config/replication_settings.h"

namespace septet {

struct Client;

// How a replica reaches its primary. It makes one connection at a time.
class Dialer {
 public:
  // Gets the new client, or null and the cause. Never called from inside dial().
  using Answer = std::function<void(Client*, Bytes failure)>;

  virtual void dial(const ServerAddress& address, Answer answer) = 0;
  // There will be no answer.
  virtual void cancel() = 0;

 protected:
  ~Dialer() = default;
};

}  // namespace septet
