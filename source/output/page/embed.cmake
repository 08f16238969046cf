# Joins the files of this folder into the strings zzheat::report_page, sweep_page and part_page.
function(embed_report_page target)
  set(folder ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  foreach(name report.html report.css elements.js charts.js pixels.js pictures.js turning.js solid.js
               quantities.js report.js sweep.js part.js)
    file(READ ${folder}/${name} ${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
  endforeach()
  set(script "${pixels.js}${pictures.js}${turning.js}${solid.js}${quantities.js}${report.js}")
  string(CONFIGURE "${report.html}" report_page @ONLY)
  set(script "${sweep.js}")
  string(CONFIGURE "${report.html}" sweep_page @ONLY)
  set(script "${turning.js}${part.js}")
  string(CONFIGURE "${report.html}" part_page @ONLY)
  file(CONFIGURE OUTPUT report_page.cc @ONLY CONTENT [[
namespace zzheat {
extern const char *const report_page = R"page(@report_page@)page";
extern const char *const sweep_page = R"page(@sweep_page@)page";
extern const char *const part_page = R"page(@part_page@)page";
}
]])
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/report_page.cc)
endfunction()
