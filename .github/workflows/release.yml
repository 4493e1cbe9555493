# A tag vVERSION publishes the image for both architectures, and a release with the charts and SBOMs.
# The variable IMAGE_REPOSITORY names where the image goes, as HOST/OWNER/NAME. A registry other
# than GitHub's own also needs the secrets REGISTRY_USER and REGISTRY_PASSWORD.
name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions: {}

jobs:
  release:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    permissions: {contents: write, packages: write}
    defaults:
      run: {shell: bash}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with: {persist-credentials: false}

      - name: Name the image
        id: image
        env:
          REPOSITORY: ${{ vars.IMAGE_REPOSITORY }}
        run: |
          : "${REPOSITORY:?set the variable IMAGE_REPOSITORY to HOST/OWNER/NAME}"
          version="${GITHUB_REF_NAME#v}"
          grep -qxF "version = \"$version\"" pyproject.toml ||
            { echo "pyproject.toml: its version is not $version" >&2; exit 1; }
          echo "version=$version" >>"$GITHUB_OUTPUT"
          echo "repository=${REPOSITORY,,}" >>"$GITHUB_OUTPUT"
          echo "registry=${REPOSITORY%%/*}" >>"$GITHUB_OUTPUT"

      - uses: azure/setup-helm@9bc31f4ebc9c6b171d7bfbaa5d006ae7abdb4310 # v5.0.1
        with: {version: v4.2.0}

      - name: Package the charts
        env:
          REPOSITORY: ${{ steps.image.outputs.repository }}
          VERSION: ${{ steps.image.outputs.version }}
        run: scripts/package-charts "$REPOSITORY" "$VERSION" dist

      - uses: docker/setup-qemu-action@96fe6ef7f33517b61c61be40b68a1882f3264fb8 # v4.2.0
        with: {platforms: arm64}

      - uses: docker/setup-buildx-action@37fe631027851001ddb9b187196cc803df7f5f0e # v4.3.0

      - uses: docker/login-action@4907a6ddec9925e35a0a9e82d7399ccc52663121 # v4.1.0
        with:
          registry: ${{ steps.image.outputs.registry }}
          username: ${{ secrets.REGISTRY_USER || github.actor }}
          password: ${{ secrets.REGISTRY_PASSWORD || github.token }}

      - uses: docker/build-push-action@53b7df96c91f9c12dcc8a07bcb9ccacbed38856a # v7.3.0
        id: build
        with:
          context: .
          file: deploy/Dockerfile
          platforms: linux/amd64,linux/arm64
          tags: ${{ steps.image.outputs.repository }}:${{ steps.image.outputs.version }}
          labels: org.opencontainers.image.source=${{ github.server_url }}/${{ github.repository }}
          sbom: true
          push: true

      - name: Try each architecture, and save its SBOM
        env:
          IMAGE: ${{ steps.image.outputs.repository }}@${{ steps.build.outputs.digest }}
        run: |
          for architecture in amd64 arm64; do
            docker run --rm --platform "linux/$architecture" --entrypoint python "$IMAGE" \
              -c 'import slantpath.drivers.spectrometer.ocean'
            docker image rm "$IMAGE"
            docker buildx imagetools inspect "$IMAGE" \
              --format "{{ json (index .SBOM \"linux/$architecture\").SPDX }}" \
              >"dist/slantpath-$architecture.spdx.json"
          done

      - name: Publish the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
