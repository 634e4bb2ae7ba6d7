#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/hiredis_client.h"
#include "support/info_field.h"
#include "support/sample_data.h"
#include "support/server_process.h"

namespace septet {

// Debian's redis-server, or the program that the environment variable SEPTET_REFERENCE names.
std::string redis_program();

// By database and key, or by library.
using DataSet = std::map<std::string, std::string>;

// A server that keeps its port, config file and folder across restarts. If the test fails, the end of its log is shown.
class Instance {
 public:
  // `settings` are lines of the config file.
  explicit Instance(const Strings& settings = {}, std::string program = septet_program());
  ~Instance();

  int port() const { return port_.number(); }
  std::string port_text() const { return port_.text(); }
  const TempFolder& folder() const { return folder_; }
  Dialect dialect() const { return dialect_; }

  HiredisClient& client() { return *client_; }
  // Opens the connection again, for after another client has closed it.
  void reconnect() { client_.emplace(port()); }
  std::string run(Bytes line);
  // Throws unless the reply is OK.
  void order(Bytes line);
  std::string info(const std::string& field);
  int64_t number(const std::string& field);
  // Waits for the field to have this value.
  testing::AssertionResult reaches(const std::string& field, const std::string& value);
  // The syncs that it has served, as "1 full, 2 partial".
  std::string syncs();

  void follow(int primary_port);

  // All that commands can see, with absolute deadlines. Leaves database 0 selected.
  DataSet data(Dialect dialect);

  void signal(int number) { server_->process().signal(number); }
  void shut_down(Bytes options);
  void kill();
  void start(const Strings& flags = {});

 private:
  const std::string program_;
  const TempFolder folder_;
  const ReservedPort port_;
  std::optional<ServerProcess> server_;
  std::optional<HiredisClient> client_;
  Dialect dialect_ = Dialect::kRedis70;
};

// Waits until the replica has applied all that the primary has written so far.
testing::AssertionResult catches_up(Instance& replica, Instance& primary);

// The same, and then the two must hold the same data and count the same keys. No deadline may be about to pass.
testing::AssertionResult becomes_copy_of(Instance& replica, Instance& primary);

}  // namespace septet
