#include <stdexcept>

#include "input/xml.hpp"

std::vector<XmlElement> parseXml(const std::string & /*text*/) {
    throw std::runtime_error("OME-TIFF and DASH need a build of disflow with Expat");
}
