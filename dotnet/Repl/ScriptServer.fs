/// The worker's other role: it is started ahead of time, does one job, and ends.
module Fslive.Repl.ScriptServer

open System
open Fslive.Channel
open Fslive.Repl.Messages

let serve () : unit =
    let channel = DaemonChannel.Connect()
    let script: Script option ref = ref None

    channel.Handle(
        Protocol.PrepareScript,
        fun start _ ->
            script.Value <- Some(Script start)
            Nothing()
    )

    channel.Handle(
        Protocol.Rehearse,
        fun _ token ->
            script.Value.Value.Rehearse token
            Nothing()
    )

    channel.Handle(
        Protocol.RunScript,
        fun request _ ->
            Environment.Exit(script.Value.Value.Run request)
            Nothing()
    )

    channel.Handle(Protocol.CheckFiles, fun request _ -> LooseFiles.check request)
    channel.Handle(Protocol.CompileFiles, fun request _ -> LooseFiles.compile request)
    channel.Serve Protocol.Version
