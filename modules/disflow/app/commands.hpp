#pragma once

#include "arguments.hpp"

Command flowCommand();
Command stereoCommand();
Command videoCommand();
Command showCommand();
Command evalCommand();
