#include "septet/durability/aof_replayer.h"

#include "septet/acl/users.h"
#include "septet/base/log.h"
#include "septet/config/config.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/redaction.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"

namespace septet {
namespace {

class AofReplayer final : public Replayer, Link {
 public:
  explicit AofReplayer(Services& services) : services_(services) { client_.user = &services.users.default_user(); }

  void begin_file() override { client_.db = &services_.keyspace.database(0); }

  std::string replay(Words words) override {
    const CommandEntry* command = services_.commands.resolve_effect(words);
    const auto name = [&] { return name_for_log(command, words); };
    if (command == nullptr || !command->may_be_effect()) return fmt::format("{} is no command of an AOF", name());
    if (!command->accepts(words.size())) return fmt::format("{} has the wrong number of arguments", name());

    const uint64_t changes = services_.keyspace.changes();
    const uint64_t failures = command->stats.failed_calls;
    client_.output.truncate(0);
    services_.dispatcher.start_timing();
    services_.dispatcher.execute(client_, *command, words, Caller::kTransaction);
    services_.keyspace.keep_up(1);
    if (command->stats.failed_calls == failures) return {};
    // A script that writes and then fails did just that when it was recorded. A command that changes nothing now
    // did change something then, so going on would lose that in silence, whatever the setting.
    const bool panics = services_.config.settings().replication.propagation_errors == PropagationErrors::kPanic;
    if (!panics && services_.keyspace.changes() != changes) return {};
    const std::string reply = client_.output.take();
    return fmt::format("{} fails with {}", name(),
                       log::error_reply(reply.substr(1, std::min(reply.size() - 3, kMostShown))));
  }

 private:
  static constexpr size_t kMostShown = 128;

  void wake() override {}
  size_t input_size() const override { return 0; }
  size_t input_capacity() const override { return 0; }

  Services& services_;
  Client client_{*this, {.address = "aof"}};
};

}  // namespace

std::unique_ptr<Replayer> make_aof_replayer(Services& services) { return std::make_unique<AofReplayer>(services); }

}  // namespace septet
