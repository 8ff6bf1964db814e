#pragma once

#include "cli/command_line.h"

// Each adds one command, with its flags, to the program.
namespace nashmesh {

void add_run(Command program);
void add_serve(Command program);
void add_compare(Command program);

void add_check(Command program);
void add_report(Command program);
void add_status(Command program);
void add_logs(Command program);

void add_deploy(Command program);

void add_coordinator(Command program);
void add_agent(Command program);
void add_keygen(Command program);

}  // namespace nashmesh
