//! XES, the event logs of process mining (IEEE 1849).

use std::fmt::Display;

use pscv_base::error::{Error, Result};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::lines::Lines;
use super::sheet::Sheet;

type Cells = Vec<(String, String)>;

pub fn starts(text: &str) -> bool {
    ["<?xml", "<log ", "<log>", "<log\n", "<!"].iter().any(|start| text.starts_with(start))
}

/// The key and value of an attribute. Lists and containers have no value.
fn attribute(element: &BytesStart) -> Result<Option<(String, String)>, quick_xml::Error> {
    let (mut key, mut value) = (None, None);
    for part in element.attributes() {
        let part = part?;
        let slot = match part.key.as_ref() {
            "key" => &mut key,
            "value" => &mut value,
            _ => continue,
        };
        *slot = Some(part.normalized_value(XmlVersion::Implicit1_0)?.into_owned());
    }
    Ok(key.zip(value))
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Log,
    Trace,
    Event,
    Other,
}

/// A trace's attributes may follow its events, so it is read whole.
#[derive(Default)]
struct Case {
    cells: Cells,
    events: Vec<(Cells, u64)>,
}

impl Case {
    fn add_to(self, sheet: &mut Sheet, line: u64) -> Result<()> {
        if self.events.is_empty() {
            sheet.leave_out("a trace without events", line);
        }
        self.events.iter().try_for_each(|(own, line)| {
            let inherited = self.cells.iter().filter(|outer| own.iter().all(|cell| cell.0 != outer.0));
            sheet.add_record(own.iter().chain(inherited).collect(), *line)
        })
    }
}

pub fn read(sheet: &mut Sheet, text: &str) -> Result<()> {
    let (mut reader, mut lines) = (quick_xml::Reader::from_str(text), Lines::new(text));
    reader.config_mut().expand_empty_elements = true;
    let (file, before) = (sheet.file, sheet.table.bytes);
    let (mut open, mut case) = (Vec::new(), Case::default());
    loop {
        let offset = reader.buffer_position() as usize;
        let line = lines.at(offset);
        let malformed =
            |cause: &dyn Display| Error::input(format!("the XML at {file}:{line} is malformed: {cause}"));
        sheet.table.bytes = before + offset;
        match reader.read_event().map_err(|cause| malformed(&cause))? {
            Event::Start(element) => {
                let kind = match (open.last(), element.local_name().as_ref()) {
                    (None, "log") => Element::Log,
                    (None, name) => {
                        return Err(Error::input(format!(
                            "`{file}` is XML, but not XES: it starts with <{name}>"
                        ))
                        .remedy("save it as XES, CSV or JSON"));
                    }
                    (Some(Element::Log), "trace") => Element::Trace,
                    (Some(Element::Log | Element::Trace), "event") => Element::Event,
                    _ => Element::Other,
                };
                let cell = || attribute(&element).map_err(|cause| malformed(&cause));
                match (open.last(), case.events.last_mut()) {
                    _ if kind == Element::Event => case.events.push((Cells::new(), line)),
                    (Some(Element::Trace), _) => {
                        case.cells.extend(cell()?.map(|(key, value)| (format!("case:{key}"), value)));
                    }
                    (Some(Element::Event), Some(event)) => event.0.extend(cell()?),
                    _ => {}
                }
                open.push(kind);
            }
            Event::End(_) => match (open.pop(), open.last()) {
                (Some(Element::Trace), _) => {
                    let name = case.cells.iter().find(|cell| cell.0 == "case:concept:name");
                    sheet.ids.begin(name.map(|cell| cell.1.as_str()), "XES's <trace>");
                    std::mem::take(&mut case).add_to(sheet, line)?;
                    sheet.ids.end();
                }
                (Some(Element::Event), Some(Element::Log)) => {
                    std::mem::take(&mut case).add_to(sheet, line)?
                }
                _ => {}
            },
            Event::Eof if open.is_empty() => return Ok(()),
            Event::Eof => return Err(malformed(&"it ends before </log>, so it was cut off")),
            _ => {}
        }
    }
}
