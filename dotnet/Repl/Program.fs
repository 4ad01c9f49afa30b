/// The default load context belongs to the user's projects. This host and the compiler live in another, so a project
/// can use its own version of any library, the compiler included. Only FSharp.Core is shared, as printing needs.
module Fslive.Repl.Program

open System
open System.IO
open System.Reflection
open System.Runtime.Loader

type private ToolContext(folders: string list) =
    inherit AssemblyLoadContext("fslive")

    let own =
        [
            "Fslive.Channel"
            "FSharp.Compiler.Service"
            "FSharp.DependencyManager.Nuget"
        ]

    override this.Load(name: AssemblyName) : Assembly =
        folders
        |> List.map (fun folder -> Path.Combine(folder, $"{name.Name}.dll"))
        |> List.tryFind (fun path -> List.contains name.Name own && File.Exists path)
        |> Option.map this.LoadFromAssemblyPath
        |> Option.toObj

[<EntryPoint>]
let main (arguments: string[]) : int =
    let host = Assembly.GetExecutingAssembly().Location
    let compilerDirectory = arguments[0]
    let context = ToolContext [ Path.GetDirectoryName host; compilerDirectory ]

    let role =
        if Array.contains "--script" arguments then
            "ScriptServer"
        else
            "Server"

    let server = context.LoadFromAssemblyPath(host).GetType("Fslive.Repl." + role)
    server.GetMethod("serve").Invoke(null, Array.Empty()) |> ignore
    0
