#pragma once

#include "arguments.hpp"

Command flowCommand();
Command stereoCommand();
Command videoCommand();
Command showCommand();
Command evalCommand();

inline Flag maskFlag() { return {"mask", "IMAGE", "leave out its black pixels, in both frames"}; }
