//! What the program does to keep a card busy, read from its log. `tests/driver` plays the cards.

use crate::sandbox::{Sandbox, finish};

fn log(sandbox: &Sandbox, card: &str, arguments: &str) -> String {
    let cards = sandbox.cards(&[("card", card)]);
    finish(sandbox.shell(&format!("{cards} RUST_LOG=kbc_gpu=trace exec \"$KBC\" {arguments}")), 0).messages
}

#[test]
fn a_trial_times_every_shape_once_for_all_runs_unless_its_cache_is_damaged() {
    let sandbox = Sandbox::new();
    let run = "run --case cavity --n 64 --re 100 --steps 0 --force --out run";
    let trials = || log(&sandbox, "", run).matches("trial: ").count();
    assert_eq!([trials(), trials()], [7, 0]);

    let file = format!(".cache/{}", sandbox.files(".cache", &[""])[0]);
    let sound = sandbox.text(&file);
    for damaged in [sound[..sound.len() / 2].to_owned(), sound.replace("\"height\":64", "\"height\":1")] {
        assert_ne!(damaged, sound);
        std::fs::write(sandbox.path(&file), damaged).unwrap();
        assert_eq!(trials(), 7);
    }
    assert_eq!(trials(), 0);
}

#[test]
fn slabs_of_the_height_that_a_trial_chose_give_the_same_bits() {
    let sandbox = Sandbox::new();
    let run = "run --case shear-layer --nx 2112 --ny 160 --steps 9 --workgroup 128x1 --force --out run";
    log(&sandbox, "", run);
    let file = format!(".cache/{}", sandbox.files(".cache", &[""])[0]);
    let [whole, cut] = [(160, "1 slabs"), (149, "2 slabs")].map(|(height, slabs)| {
        let mut kept: serde_json::Value = serde_json::from_str(&sandbox.text(&file)).unwrap();
        kept[1]["height"] = height.into();
        std::fs::write(sandbox.path(&file), kept.to_string()).unwrap();
        assert!(log(&sandbox, "", run).contains(slabs));
        ["run/velocity_00000009.npy", "run/stats.csv"].map(|name| sandbox.bytes(name))
    });
    assert!(whole == cut);
}

#[test]
fn auto_takes_the_faster_of_an_integrated_gpu_and_the_cpu() {
    let sandbox = Sandbox::new();
    let run = "run --case cavity --n 64 --re 100 --steps 5 --kernel single --force --out run";
    assert_eq!(log(&sandbox, "integrated=1", run).matches("trial: ").count(), 4);
    // The kept rates decide, so that this test times nothing.
    let files = sandbox.files(".cache", &[""]).into_iter().map(|name| format!(".cache/{name}"));
    let file = files.into_iter().find(|file| !sandbox.text(file).contains("workgroup")).unwrap();
    for (cpu_rate, expected) in [(1e15, "cpu"), (1.0, "gpu")] {
        let (key, _): (String, f64) = serde_json::from_str(&sandbox.text(&file)).unwrap();
        std::fs::write(sandbox.path(&file), serde_json::json!([key, cpu_rate]).to_string()).unwrap();
        assert_eq!(log(&sandbox, "integrated=1", run).contains("is faster on this flow"), expected == "cpu");
        assert_eq!(sandbox.record("run")["backend"], expected);
    }
}
