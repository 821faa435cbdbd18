FROM python:3.11-slim

COPY . /source
# The font is for Chinese, Japanese and Korean text in reports.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && (pip install --no-cache-dir '/source[orbit]' || pip install --no-cache-dir /source) \
    && rm -rf /source \
    && useradd --system --create-home radlab \
    && install --directory --owner radlab --mode 700 /data

USER radlab
WORKDIR /data
ENV RADLAB_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["radlab", "serve", "--host", "0.0.0.0"]
