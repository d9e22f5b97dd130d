#pragma once

#include "arguments.hpp"

Command flowCommand();
Command stereoCommand();
Command videoCommand();
Command followCommand();
Command slowCommand();
Command showCommand();
Command evalCommand();

inline Flag maskFlag() {
    return {"mask", "IMAGE", "leave out its black or transparent pixels, in both frames"};
}
inline Flag channelFlag() { return {"channel", "N", "of a TIFF that has several, counted from 0"}; }
