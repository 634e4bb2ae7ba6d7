#pragma once

#include "septet/replication/dialer.h"

namespace septet {

// Reaches nobody, and never answers.
class IdleDialer final : public Dialer {
  void dial(const ServerAddress& /*address*/, Answer /*answer*/) override {}
  void cancel() override {}
};

}  // namespace septet
