module Fslive.Compiler.Program

open System.Globalization
open Fslive.Channel
open Fslive.Compiler.Messages

[<EntryPoint>]
let main _ =
    CultureInfo.DefaultThreadCurrentUICulture <- CultureInfo.InvariantCulture
    Sources.serveToCompiler ()
    let channel = DaemonChannel.Connect()
    channel.Handle(Protocol.Compile, fun request cancellation -> Projects.compile request cancellation)
    channel.Handle(Protocol.Link, fun request _ -> Projects.link request)
    channel.Handle(Protocol.Outline, fun request _ -> Outline.read request)
    Language.Questions.serve channel

    channel.Handle(
        Protocol.KeepOnly,
        fun request _ ->
            Projects.keepOnly request.Projects
            Nothing()
    )

#if PER_FILE_ROUTE
    channel.Handle(Protocol.LinkPiece, fun request _ -> Projects.linkPiece request)
    channel.Handle(Protocol.BuildPerFile, fun request _ -> PerFile.Builds.perFile request)
    channel.Handle(Protocol.BuildWhole, fun request _ -> PerFile.Builds.whole request)
#endif

    channel.Serve Protocol.Version
    0
