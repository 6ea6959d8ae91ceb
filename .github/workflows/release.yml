# Publishes the image for a version tag, so that users need not build it in every job.
name: Release
on:
  push:
    tags: ["v*"]
permissions: {}
jobs:
  image:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Build and push
        env:
          TOKEN: ${{ github.token }}
          REGISTRY: ${{ vars.CONTAINER_REGISTRY }}
        run: |
          image="${REGISTRY:?Set the repository variable CONTAINER_REGISTRY}/${GITHUB_REPOSITORY,,}:$GITHUB_REF_NAME"
          docker build --tag "$image" .
          docker login "$REGISTRY" --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker push "$image"
