#pragma once

// The text of the files of these names in deploy/.
namespace nashmesh::assets {

extern const char* const carried_dockerfile;
extern const char* const container_sh;
extern const char* const notices_sh;
extern const char* const notices_txt;
extern const char* const start_compose_sh;
extern const char* const start_lan_sh;
extern const char* const start_swarm_sh;
extern const char* const supervise_sh;

}  // namespace nashmesh::assets
