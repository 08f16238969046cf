# Joins the files of this folder into one page, and makes that the string zzheat::report_page.
function(embed_report_page target)
  set(folder ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  foreach(name report.html report.css elements.js charts.js pixels.js pictures.js report.js)
    file(READ ${folder}/${name} ${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
  endforeach()
  string(CONFIGURE "${report.html}" page @ONLY)
  file(CONFIGURE OUTPUT report_page.cc @ONLY CONTENT [[
namespace zzheat {
extern const char *const report_page = R"page(@page@)page";
}
]])
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/report_page.cc)
endfunction()
