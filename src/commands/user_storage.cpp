#include "septet/commands/user_storage.h"

#include "septet/commands/user_changes.h"
#include "septet/commands/user_rules.h"
#include "septet/config/config.h"

namespace septet {

void start_users(Services& services) {
  const Settings& settings = services.config.settings();
  replace_users(services, {{std::string(kDefaultUser), UserRules(services).make_default_user()}}, nullptr);
  services.config.after_change([&services, &settings](const Settings& before) {
    if (settings.password != before.password) set_default_password(services, settings.password);
  });
}

}  // namespace septet
