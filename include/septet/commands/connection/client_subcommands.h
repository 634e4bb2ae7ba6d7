#pragma once

// The subcommands of CLIENT that have files of their own. Their rows are in client.cpp.
namespace septet {

struct Call;

// client_list.cpp
void client_info(Call& call);
void client_list(Call& call);
void client_kill(Call& call);

// client_tracking.cpp
void client_tracking(Call& call);
void client_caching(Call& call);
void client_getredir(Call& call);
void client_trackinginfo(Call& call);

}  // namespace septet
