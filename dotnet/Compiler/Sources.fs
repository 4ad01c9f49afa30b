/// The source files as the daemon hashed them. The compiler reads these, whatever is on disk by now.
module Fslive.Compiler.Sources

open System
open System.Collections.Concurrent
open System.IO
open FSharp.Compiler.IO
open Fslive.Compiler.Messages

type private Stored = { Hash: string; Bytes: byte[] }

let private stored = ConcurrentDictionary<string, Stored>()

let accept (sources: Source[]) : unit =
    for source in sources do
        match source.Content, stored.TryGetValue source.Path with
        | Some content, _ ->
            stored[source.Path] <-
                {
                    Hash = source.Hash
                    Bytes = Convert.FromBase64String content
                }
        | None, (true, known) when known.Hash = source.Hash -> ()
        | None, _ -> stored.TryRemove source.Path |> ignore

/// None for a file that the daemon could not read.
let hashOf (path: string) : string option =
    match stored.TryGetValue path with
    | true, known -> Some known.Hash
    | _ -> None

let bytesOf (path: string) (hash: string) : byte[] option =
    match stored.TryGetValue path with
    | true, known when known.Hash = hash -> Some known.Bytes
    | _ -> None

let textOf (bytes: byte[]) : string =
    (new StreamReader(new MemoryStream(bytes))).ReadToEnd()

type private StoredFirst() =
    inherit DefaultFileSystem()

    override _.FileExistsShim path =
        stored.ContainsKey(Path.GetFullPath path) || base.FileExistsShim path

    override _.OpenFileForReadShim(path, ?useMemoryMappedFile, ?shouldShadowCopy) =
        match stored.TryGetValue(Path.GetFullPath path) with
        | true, known -> new MemoryStream(known.Bytes, false)
        | _ ->
            base.OpenFileForReadShim(
                path,
                ?useMemoryMappedFile = useMemoryMappedFile,
                ?shouldShadowCopy = shouldShadowCopy
            )

let serveToCompiler () : unit = FileSystem <- StoredFirst()
