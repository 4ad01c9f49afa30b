/// Reads an assembly's name, and which others it mentions, without importing it.
module internal Fslive.Compiler.PerFile.Mentions

open System
open System.IO
open System.IO.Compression
open System.Reflection.Metadata
open System.Reflection.PortableExecutable
open System.Text

let private reading (path: string) (read: PEReader -> MetadataReader -> 'T) : 'T =
    use image = new PEReader(File.OpenRead path)
    read image (image.GetMetadataReader())

/// The compiler's own data starts with the assemblies that it mentions. An abbreviation or a constraint can name one
/// that no code does.
let private namesAtStartOf (data: Stream) : string list =
    use reader = new BinaryReader(data)

    let number () =
        match int (reader.ReadByte()) with
        | small when small < 0x80 -> small
        | high when high < 0xC0 -> ((high &&& 0x7F) <<< 8) ||| int (reader.ReadByte())
        | _ -> reader.ReadInt32()

    [
        for _ in 1 .. number () do
            if reader.ReadByte() <> 0uy then
                raise (BadImageFormatException "Its F# data is in an unknown format.")

            Encoding.UTF8.GetString(reader.ReadBytes(number ()))
    ]

let private mentionedByResource (image: PEReader) (metadata: MetadataReader) (resource: ManifestResource) =
    let content () =
        let all = image.PEHeaders.CorHeader.ResourcesDirectory.RelativeVirtualAddress
        let mutable reader = image.GetSectionData(all + int resource.Offset).GetReader()
        new MemoryStream(reader.ReadBytes(reader.ReadInt32()))

    match metadata.GetString(resource.Name).Split('.')[0] with
    | "FSharpSignatureData"
    | "FSharpSignatureInfo"
    | "FSharpOptimizationData"
    | "FSharpOptimizationInfo" -> namesAtStartOf (content ())
    | "FSharpSignatureCompressedData"
    | "FSharpOptimizationCompressedData" -> namesAtStartOf (new DeflateStream(content (), CompressionMode.Decompress))
    | _ -> []

let nameOf (path: string) : string =
    reading path (fun _ metadata -> metadata.GetString(metadata.GetAssemblyDefinition().Name))

/// None for a type provider, whose types can mention anything.
let othersOf (path: string) : string list option =
    reading path (fun image metadata ->
        let provides (handle: TypeReferenceHandle) =
            metadata.StringComparer.Equals(metadata.GetTypeReference(handle).Name, "TypeProviderAssemblyAttribute")

        if Seq.exists provides metadata.TypeReferences then
            None
        else
            [
                for handle in metadata.AssemblyReferences do
                    metadata.GetString(metadata.GetAssemblyReference(handle).Name)
                for handle in metadata.ManifestResources do
                    yield! mentionedByResource image metadata (metadata.GetManifestResource handle)
            ]
            |> List.except [ metadata.GetString(metadata.GetAssemblyDefinition().Name) ]
            |> Some)
