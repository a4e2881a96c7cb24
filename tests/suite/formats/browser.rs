//! Drives headless Chromium through its debugging protocol, over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Project, Run};

/// The second half keeps it off the network.
const FLAGS: &str = "--headless --disable-gpu --no-first-run --remote-debugging-pipe --window-size=1400,900 \
                     --disable-quic --disable-background-networking --disable-component-update --disable-sync";

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    sent: u64,
    /// All that it said unasked.
    pub events: Vec<Value>,
}

impl Browser {
    /// `$CHROMIUM` names the program, if that is not `chromium`.
    pub fn start(project: &Project) -> Browser {
        // It reads commands from descriptor 3 and answers on 4.
        let mut command = project.tool("sh", &["-c", r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >&2"#, "sh"]);
        command.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", project.path("profile").display()));
        // As root it does not start with its sandbox.
        if Run::of(&mut project.tool("id", &["-u"])).stdout.trim() == "0" {
            command.arg("--no-sandbox");
        }
        let log = std::fs::File::create(project.path("browser.log")).unwrap();
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Browser { process, replies, session: None, sent: 0, events: Vec::new() };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let attached = browser.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
        browser
    }

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.replies.read_until(0, &mut message).unwrap();
        assert!(message.pop().is_some(), "Chromium has stopped, or is not installed");
        serde_json::from_slice(&message).unwrap()
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.sent += 1;
        let mut command = json!({"id": self.sent, "method": method, "params": parameters});
        self.session.iter().for_each(|session| command["sessionId"] = session.clone());
        write!(self.process.stdin.as_ref().unwrap(), "{command}\0").expect("Chromium has stopped, or is not installed");
        loop {
            let mut message = self.receive();
            if message["id"] == self.sent {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn open(&mut self, url: &str) {
        let seen = self.events.len();
        self.call("Page.navigate", json!({"url": url}));
        while !self.events[seen..].iter().any(|event| event["method"] == "Page.loadEventFired") {
            let event = self.receive();
            self.events.push(event);
        }
    }

    /// The value of a JavaScript expression, or of the promise that it gives.
    #[track_caller]
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let parameters = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.call("Runtime.evaluate", parameters);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].take()
    }

    /// Of each element that matches and is displayed.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})].filter(it => it.checkVisibility())", json!(selector));
        serde_json::from_value(self.evaluate(&format!("{all}.map(it => it.textContent)"))).unwrap()
    }

    #[track_caller]
    pub fn hover(&mut self, selector: &str) -> Value {
        let node = format!("document.querySelector({})", json!(selector));
        let middle = format!("(it => [it.x + it.width / 2, it.y + it.height / 2])({node}.getBoundingClientRect())");
        let point = self.evaluate(&middle);
        self.call("Input.dispatchMouseEvent", json!({"type": "mouseMoved", "x": point[0], "y": point[1]}));
        point
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let point = self.hover(selector);
        for change in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": change, "x": point[0], "y": point[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// `key` is a character, or a name such as `Tab`.
    pub fn press(&mut self, key: &str) {
        let (text, code) = (if key.len() == 1 { key } else { "" }, if key == "Tab" { 9 } else { 0 });
        for change in ["keyDown", "keyUp"] {
            let event = json!({"type": change, "key": key, "text": text, "windowsVirtualKeyCode": code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }
}

impl Drop for Browser {
    /// It ends by itself, with all its processes, once its pipe is closed.
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
