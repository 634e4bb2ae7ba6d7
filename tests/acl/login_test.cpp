// Which connections count as logged in while the default user opens and closes.

#include "septet/acl/errors.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/errors.h"
#include "support/command_test.h"
#include "support/process.h"

namespace septet {
namespace {

struct AclFolder {
  Settings settings_with_acl_file() const {
    Settings settings;
    settings.acl_file = acl_folder_.write("users.acl", "");
    return settings;
  }

  TempFolder acl_folder_;
};

// How the default user is made to need a login, and to need none. A line of an ACL file is loaded.
struct Door {
  const char* name;
  Bytes close;
  Bytes open;
};

class LoginTest : protected AclFolder, public CommandTest, public testing::WithParamInterface<Door> {
 protected:
  LoginTest() : CommandTest(settings_with_acl_file()) {}

  void close_door() { change_default_user(GetParam().close); }
  void open_door() { change_default_user(GetParam().open); }

  // It connected while a login was needed, and none is now.
  TestClient& unauthenticated_client() {
    close_door();
    TestClient& client = connect();
    EXPECT_EQ(client.run("GET a"), no_auth_);
    open_door();
    return client;
  }

  const std::string no_auth_ = error(errors::kNoAuth);

 private:
  void change_default_user(Bytes line) {
    const bool is_file_line = line.starts_with("user ");
    if (is_file_line) acl_folder_.write("users.acl", line);
    ASSERT_EQ(run(is_file_line ? "ACL LOAD" : line), kOk);
  }
};

INSTANTIATE_TEST_SUITE_P(
    , LoginTest,
    testing::Values(Door{"Requirepass", "CONFIG SET requirepass secret", "CONFIG SET requirepass ''"},
                    Door{"Nopass", "ACL SETUSER default >secret", "ACL SETUSER default nopass"},
                    Door{"Off", "ACL SETUSER default off", "ACL SETUSER default on"},
                    Door{"AclLoad", "user default on >secret ~* &* +@all", "user default on nopass ~* &* +@all"}),
    [](const auto& test) { return test.param.name; });

TEST_P(LoginTest, ClientThatNeverLoggedInIsServedOnlyWhileNoLoginIsNeeded) {
  TestClient& client = unauthenticated_client();
  EXPECT_EQ(client.run("GET a"), kNull);
  EXPECT_EQ(client.run("HELLO 3"), error(errors::kHelloWithoutAuth));
  EXPECT_EQ(client.run("AUTH nobody wrong"), error(errors::kWrongPassword));
  close_door();
  EXPECT_EQ(client.run("GET a"), no_auth_);
  open_door();
  EXPECT_EQ(client.run("GET a"), kNull);
}

TEST_P(LoginTest, ClientThatCameOrLoggedInWhileNoLoginWasNeededStaysIn) {
  for (const char* login : {"AUTH default any", "HELLO 2 AUTH default any", "RESET"}) {
    TestClient& client = unauthenticated_client();
    TestClient& newcomer = connect();
    client.run(login);
    close_door();
    EXPECT_EQ(client.run("GET a"), kNull) << login;
    EXPECT_EQ(newcomer.run("GET a"), kNull);
    open_door();
  }
}

TEST_P(LoginTest, ResetEndsALogin) {
  TestClient& client = connect();
  close_door();
  client.run("RESET");
  open_door();
  close_door();
  EXPECT_EQ(client.run("GET a"), no_auth_);
}

TEST_P(LoginTest, TransactionQueuedWithoutALoginDoesNotRunOnceOneIsNeeded) {
  TestClient& client = unauthenticated_client();
  client.run("MULTI");
  EXPECT_EQ(client.run("SET a 1"), "+QUEUED");
  close_door();
  EXPECT_TRUE(client.run("EXEC").starts_with("-EXECABORT"));
  EXPECT_EQ(run("GET a"), kNull);
}

TEST_P(LoginTest, ClientThatWaitsForDataWithoutALoginIsDroppedOnceOneIsNeeded) {
  for (const char* request : {"SUBSCRIBE news", "MONITOR", "CLIENT TRACKING on BCAST", "BLPOP jobs 0"}) {
    TestClient& client = unauthenticated_client();
    TestClient& logged_in = connect();
    client.run(request);
    logged_in.run(request);
    close_door();
    EXPECT_TRUE(client.client.has(Client::kCloseNow)) << request;
    EXPECT_FALSE(logged_in.client.has(Client::kClosing)) << request;
    logged_in.disconnect();
    open_door();
  }
  run("RPUSH jobs one");
  EXPECT_EQ(run("LLEN jobs"), ":1");
}

}  // namespace
}  // namespace septet
