// The Audio Definition Model of ITU-R BS.2076, read as a scene. adm_document.cpp finds what is to
// be played, adm_blocks.cpp reads each channel's blocks, and adm_scene.cpp makes sources of them by
// the rules of ITU-R BS.2127.
#pragma once

#include <limits>
#include <optional>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <vector>

#include "io/audio/channel_layout.hpp"
#include "io/importers.hpp"

namespace pinna::adm {

inline constexpr double forever = std::numeric_limits<double>::infinity();

/// Times count from the start of the file.
struct Block {
    double start_s = 0;
    double end_s = forever;
    double ramp_s = 0;  ///< from the values of the block before; 0 unless that ends at `start_s`
    double azimuth = 0, elevation = 0;
    double width = 0, height = 0;
    double gain = 1;
};

/// An object's or a loudspeaker's channel. Its blocks are in order and do not overlap.
struct Emitter {
    std::string name;
    int channel = 0;  ///< of the file, from 1
    std::vector<Block> blocks;
};

struct Field {
    std::string name;
    std::vector<std::pair<FieldComponent, Emitter>> components;
};

struct Programme {
    std::vector<Emitter> objects, loudspeakers;
    std::vector<Field> fields;
    std::set<std::string> not_rendered;
};

/// What an audioObject says of all its channels.
struct ObjectKeys {
    double start_s = 0;
    double end_s = forever;
    double gain = 1;
};

// These throw an Error that names the element, but not the file.

Programme read_programme(std::string_view chna, std::string_view axml, int channels);

/// Of an audioChannelFormat.
std::vector<Block> read_blocks(pugi::xml_node channel, const ObjectKeys& object, bool is_object,
                               std::set<std::string>& not_rendered);
/// Sets the direction, if it is one of ITU-R BS.2051's labels, such as U-045, or one of Dolby's.
bool place_by_label(std::string_view label, Block& block);

/// The element's children of that name, with any namespace prefix.
std::vector<pugi::xml_node> children(pugi::xml_node node, std::string_view name);
pugi::xml_node child(pugi::xml_node node, std::string_view name);
std::string_view local_name(pugi::xml_node node);
/// The element's text, or `otherwise` if there is no such element.
double number_in(pugi::xml_node node, double otherwise, double minimum, double maximum);
/// Of its child "gain", as a factor.
double gain_in(pugi::xml_node node);
std::optional<double> time_in(pugi::xml_node node, const char* attribute);
[[noreturn]] void fail_at(pugi::xml_node node, const std::string& cause);

}  // namespace pinna::adm
