/// Remembers what each image of ours declares, so that its users can tell whether a newer one matters to them.
module internal Fslive.Compiler.PerFile.References

open System.Collections.Concurrent
open System.IO

/// A project's options, with its references to images of ours told apart.
[<NoEquality; NoComparison>]
type Options =
    {
        All: string list
        /// The same with each such image's project in its place. While this is equal, compiled files may be kept.
        Lasting: string list
        /// The paths of those images.
        Followed: string list
        Scope: Scope
    }

let private images = ConcurrentDictionary<string, string * Scope>()

/// Only a project's last compilation can still be linked, so its other images are needed only while they exist.
let note (project: string) (image: string) (exports: Scope) : unit =
    for KeyValue(path, (owner, _)) in images do
        if owner = project && not (File.Exists path) then
            images.TryRemove path |> ignore

    images[image] <- project, exports

let read (options: string list) : Options =
    let imageIn (option: string) =
        match option.StartsWith "-r:", images.TryGetValue option[3..] with
        | true, (true, (project, exports)) -> Some(option[3..], project, exports)
        | _ -> None

    let found = options |> List.map (fun option -> option, imageIn option)
    let followed = List.choose snd found

    {
        All = options
        Lasting =
            [
                for option, image in found do
                    match image with
                    | Some(_, project, _) -> project
                    | None -> option
            ]
        Followed = [ for path, _, _ in followed -> path ]
        Scope =
            [
                for _, _, exports in followed do
                    yield! exports
            ]
    }
